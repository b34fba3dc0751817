"""Results on standard output, and everything else on standard error."""

import codecs
import json
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from .._jobs.codec import public_fields
from .._model.names import ascii_name
from .._numbers import rounded_text

#: The handler of characters that the stream's encoding lacks, as a Windows code page may.
SPELL_OUT = "ecophase-spell-out"


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].translate({ord("±"): "+/-", ord("×"): "*"})
    return ascii_name(text).encode("ascii", "backslashreplace").decode(), error.end


codecs.register_error(SPELL_OUT, _spelled_out)


def print_json(document: Mapping[str, object]) -> None:
    """An iterator among the values is written entry by entry, so that it is never all in memory."""
    encode = json.JSONEncoder(allow_nan=False, default=_plain).encode
    for k, (key, value) in enumerate(document.items()):
        sys.stdout.write(f"{', ' if k else '{'}{encode(key)}: ")
        if isinstance(value, Iterator):
            sys.stdout.write("[")
            sys.stdout.writelines(", " * (j > 0) + encode(entry) for j, entry in enumerate(value))
        sys.stdout.write("]" if isinstance(value, Iterator) else encode(value))
    print("}")


def _plain(value: Any) -> object:
    if is_dataclass(value):
        return public_fields(value)
    if isinstance(value, complex):
        return [value.real, value.imag]
    return np.ma.masked_invalid(value).tolist()  # with None for what JSON cannot hold


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], if_empty: str = "") -> None:
    lines = [header, *rows]
    if len(lines) == 1 and if_empty:
        return print(if_empty)
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print("Note:", note, file=sys.stderr)


def range_text(low: float, high: float) -> str:
    return f"{rounded_text(low, 6)} to {rounded_text(high, 6)}" if high else "0"


@contextmanager
def progress_meter() -> Iterator[Callable[[float], None]]:
    """On a terminal one line is rewritten. Elsewhere there is a line every few seconds."""
    is_terminal, shown = sys.stderr.isatty(), -math.inf

    def show(share: float) -> None:
        nonlocal shown
        if share and (is_terminal or time.monotonic() > shown + 3):
            shown = time.monotonic()
            print(
                f"{share:.0%} done", end="\r" if is_terminal else "\n", file=sys.stderr, flush=True
            )

    try:
        yield show
    finally:
        print(" " * 10 + "\r" if is_terminal else "", end="", file=sys.stderr)
