"""A model as an .ode file that XPPAUT loads, and that Ecophase reads back as the same model."""

import re
from collections.abc import Mapping, Sequence
from itertools import count

from ecophase._base.numbers import exact_text
from ecophase._base.words import one_line
from .expressions import tree
from .expressions.timing import delay_of, delays_at
from .expressions.tree import Binary, Call, Name, Negative, Node, Number, Power
from .model import Model
from .readers.vocabulary import SPELLINGS
from .readers.xppaut import RENAMED, SIGNS

_RESERVED = {
    *SPELLINGS,
    *(f"arg{k}" for k in range(1, 21)),
    *"""t pi if then else heav sign mod flr ran not normal poisson delay del_shft sum of erf erfc
    lgamma atan2 besselj bessely besseli shift ishift end start set hom_bcs nxxqq int
    mouse_x mouse_y mouse_vx mouse_vy""".split(),  # noqa: SIM905
}
_LONGEST_NAME = 9  # characters that every version of XPPAUT keeps
#: A longer part gets a line of its own, so that the three of an `if` fit XPPAUT's 1,024 characters.
_LONGEST_PART = 250
_ROWS = 4000  # of output, over the span
#: XPPAUT's adaptive methods give up at a switch that an orbit slides along, and keep no past
#: between rows, so switches and delays get fixed steps.
_STEPS_IN_ROW = 50


def to_ode(
    model: Model, values: Mapping[str, float], start: Sequence[float], span: float,
    remarks: Sequence[str] = (),
) -> str:  # fmt: skip
    """Names that XPPAUT would confuse or refuse get a new spelling, which a comment records."""
    equations = model._equations
    names = _spellings([*model.species, *values, *dict(equations.helpers)])
    lines = [_comment(text) for text in (model.title, *remarks)]
    lines += [RENAMED.format(new=new, old=old) for old, new in names.items() if new != old]
    lines.append(SIGNS.format(names=", ".join(names[name] for name in model.signed) or "none"))
    lines += [f"par {names[name]}={exact_text(value)}" for name, value in values.items()]
    lines += _equation_lines(equations, names)
    pairs = zip(model.species, start, strict=True)
    if equations.pasts:  # only a line of this form gives the past as well
        lines += [f"{names[name]}(0)={exact_text(x)}" for name, x in pairs]
        lines.append(f"@ delay={exact_text(2 * max(delays_at(equations, values)) or 1)}")
    else:
        lines.append("init " + ", ".join(f"{names[name]}={exact_text(x)}" for name, x in pairs))
    formulas = equations.helpers + equations.rates
    if equations.time is tree.Time.DISCRETE:
        method = "meth=discrete"
    elif equations.pasts or any(any(tree.calls_in(node, tree.JUMPS)) for _, node in formulas):
        method = f"dt={exact_text(span / _ROWS / _STEPS_IN_ROW)}, nout={_STEPS_IN_ROW}, meth=runge"
    else:
        # With this method XPPAUT takes toler as the absolute error, and atoler as the relative.
        method = f"dt={exact_text(span / _ROWS)}, meth=cvode, toler=1e-20, atoler=1e-10"
    return "\n".join([*lines, f"@ total={exact_text(span)}, {method}, bound=1e300", "done", ""])


def _comment(text: str) -> str:
    """XPPAUT joins lines at any backslash. Quotes tell a text from `RENAMED` and `SIGNS`."""
    words = " ".join(one_line(text).replace("\\", "/").split())[:200]
    return f'# "{words}"' if re.search("stands for|of either sign", words) else f"# {words}"


def _spellings(originals: Sequence[str]) -> dict[str, str]:
    names: dict[str, str] = {}
    for name in originals:
        taken = _RESERVED | {"none", *(other.lower() for other in names.values())}
        usable = name.lower() not in taken and len(name) <= _LONGEST_NAME
        taken |= {other.lower() for other in originals}
        others = (f"{name[: _LONGEST_NAME - 5]}_{k}" for k in count(1))
        names[name] = name if usable else next(new for new in others if new.lower() not in taken)
    return names


def _equation_lines(equations: tree.Equations, names: Mapping[str, str]) -> list[str]:
    """The equations in XPPAUT's names, with each long part moved to a line of its own."""
    lines, taken = [], {name.lower() for pair in names.items() for name in pair}
    free = (f"part{k}" for k in count(1) if f"part{k}" not in taken)

    def split(node: Node) -> Node:
        if isinstance(node, Name):
            return Name(names[node.name])
        if isinstance(node, Call) and node.function == tree.PAST:
            node = Call("delay", (node.arguments[0], delay_of(node)))
        parts = []
        for child in tree.children(node):
            parts.append(split(child))
            if len(formula := _text(parts[-1])) > _LONGEST_PART:
                parts[-1] = Name(next(free))
                lines.append(f"{_text(parts[-1])}={formula}")
        return tree.with_children(node, parts)

    for entries, mark in ((equations.helpers, "="), (equations.rates, f"{equations.time.value}=")):
        for name, node in entries:
            lines.append(names[name] + mark + _text(split(node)))
    return lines


def _text(node: Node, needed: int = 0) -> str:
    """The formula as text, with brackets wherever two programs could disagree on precedence."""
    match node:
        case Number(word) | Name(word):
            return word
        case Call("acos") if node == tree.PI:
            return "pi"
        case Call("time"):
            return "t"
        case Power(base, exponent):
            power = str(exponent) if exponent >= 0 else f"({exponent})"
            text, binding = f"{_text(base, 3)}^{power}", 2
        case Call("pow", parts):
            text, binding = "^".join(_text(part, 3) for part in parts), 2
        case Call("if", parts):
            text, binding = "if({})then({})else({})".format(*map(_text, parts)), 0
        case Call("not", (operand,)):
            text, binding = f"not({_text(operand)})", 0
        case Call(symbol, parts) if symbol in (*tree.COMPARISONS, "and", "or"):
            symbol = {"and": "&", "or": "|"}.get(symbol, symbol)
            return f"({symbol.join(_text(part, 3) for part in parts)})"
        case Call(function, parts):
            return f"{function}({','.join(map(_text, parts))})"
        case Negative(operand):
            text, binding = "-" + _text(operand, 3), 0
        case Binary(symbol, left, right):
            binding = int(symbol in "*/")
            is_prefixed = tree.operator_of(left) in ("if", "not")
            text = _text(left, binding or is_prefixed) + symbol + _text(right, binding + 1)
    return text if binding >= needed else f"({text})"
