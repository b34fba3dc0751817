"""Models as text: the model file, and expressions on one line."""

import tomllib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import tomli_w

from .model import Model
from .tree import Binary, Call, Name, Negative, Node, Number, Power


def toml_text(table: Mapping[str, Any]) -> str:
    return tomli_w.dumps({"format": 1, **table}, multiline_strings=True)


def model_file(
    model: Model, values: Mapping[str, float], start: Sequence[float], span: float
) -> str:
    """The model's file, with these as its defaults.

    Presets and claims are relative to the defaults, so they stay only if no value has changed.
    """
    table = tomllib.loads(model._file) | {"title": model.title, "start": list(start), "span": span}
    table["parameters"] = {
        p.name: {"value": values[p.name], "range": [p.low, p.high]}
        | ({"meaning": p.meaning} if p.meaning else {})
        | ({"main": True} if p.main else {})
        for p in model.parameters
    }
    if any(values[p.name] != p.default for p in model.parameters):
        table = {key: entry for key, entry in table.items() if key not in ("presets", "claims")}
    return toml_text(table)


def expression_text(node: Node, rename: Callable[[str], str], needed: int = 0) -> str:
    """With brackets wherever two programs could disagree on precedence."""
    match node:
        case Number(text):
            return text
        case Name(name):
            return rename(name)
        case Power(base, exponent):
            text, binding = (
                expression_text(base, rename, 3)
                + (f"^{exponent}" if exponent >= 0 else f"^({exponent})"),
                2,
            )
        case Call("pow", (base, power)):
            text, binding = "^".join(expression_text(part, rename, 3) for part in (base, power)), 2
        case Call(function, arguments):
            return f"{function}({','.join(expression_text(part, rename) for part in arguments)})"
        case Negative(operand):
            text, binding = "-" + expression_text(operand, rename, 3), -1
        case Binary(symbol, left, right):
            binding = int(symbol in "*/")
            text = symbol.join(
                [
                    expression_text(left, rename, binding),
                    expression_text(right, rename, binding + 1),
                ]
            )
    return text if binding >= needed else f"({text})"
