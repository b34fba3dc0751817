"""Tables and JSON on standard output."""

import json
from collections.abc import Iterable, Sequence


def print_json(document: dict[str, object]) -> None:
    print(json.dumps(document, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def pairs(numbers: Iterable[complex]) -> list[list[float]]:
    return [[z.real, z.imag] for z in numbers]
