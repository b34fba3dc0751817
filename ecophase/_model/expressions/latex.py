"""Typeset equations, with terms in the order that the author wrote them."""

import re
import unicodedata

from ecophase._base.words import one_line
from . import tree
from .names import GREEK, split_name
from .tree import Binary, Call, Equations, Name, Negative, Node, Number, Power, Time, operator_of

_SUM, _PRODUCT, _FACTOR, _ATOM = range(4)
_RELATIONS = {"<": "<", ">": ">", "<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne"}
#: A name of several letters is upright and framed, since side by side they would be a product.
_WORD = r"\boxed{\mathsf{"
_SIGNS = {
    "≤": "le", "≥": "ge", "≠": "ne", "≈": "approx", "∼": "sim", "∝": "propto", "∞": "infty",
    "∈": "in", "∂": "partial", "√": "surd", "↔": "leftrightarrow", "⇒": "Rightarrow", "⋅": "cdot",
    "∗": "ast", "ϕ": "phi", "ϵ": "epsilon",
}  # fmt: skip
_SPECIAL = str.maketrans(
    {sign: "\\" + sign for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", "−": "$-$"}
    | {sign: f"$\\{name}$" for name, sign in GREEK.items()}
    | {sign: f"$_{digit}$" for digit, sign in enumerate("₀₁₂₃₄₅₆₇₈₉")}
    | {sign: f"$^{plain}$" for sign, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-", strict=True)}
    | {sign: f"$\\{name}$" for sign, name in _SIGNS.items()}
)


def latex_lines(equations: Equations) -> list[tuple[str, str]]:
    """The left and right side of each rate, then of each helper."""
    left = r"\dot{%s}" if equations.time is Time.CONTINUOUS else "%s(t+1)"
    rates = [(left % latex_name(name), _latex(node)) for name, node in equations.rates]
    return rates + [(latex_name(name), _latex(node)) for name, node in equations.helpers]


def latex_aligned(equations: Equations) -> str:
    """Displayed mathematics. It is written from the parsed trees, so it holds no typed text."""
    lines = r" \\ ".join(f"{left} &= {right}" for left, right in latex_lines(equations))
    return f"$$\n\\begin{{aligned}}{lines}\\end{{aligned}}\n$$"


def latex_formula(node: Node) -> str:
    """A formula as in a paper: a name of several letters is upright, between thin spaces."""
    return _latex(node).replace(_WORD, r"\mathinner{\mathrm{")


def latex_number(text: str) -> str:
    return re.sub(r"e\+?(-?)0*([0-9]+)", r" \\times 10^{\1\2}", text).replace("±", r"\pm")


def latex_words(text: str) -> str:
    """Typed text, with nothing left that LaTeX would take for a command.

    pdflatex also refuses most of Unicode's blanks and invisible marks, and an accent on its own.
    """
    signs = unicodedata.normalize("NFC", one_line(text))
    kept = ({"Zs": " ", "Cf": ""}.get(unicodedata.category(sign), sign) for sign in signs)
    return "".join(kept).translate(_SPECIAL)


def latex_name(name: str, framed: bool = True) -> str:
    stem, subscript = split_name(name)
    if stem in GREEK:
        stem = "\\" + stem
    elif len(stem) > 1:
        stem = (_WORD if framed else r"{\mathrm{") + stem.replace("_", r"\_") + "}}"
    return stem + "_{" + subscript.replace("_", r"\_") + "}" if subscript else stem


def _condition(node: Node) -> str:
    match node:
        case Call(symbol, (left, right)) if symbol in _RELATIONS:
            return f"{_latex(left)} {_RELATIONS[symbol]} {_latex(right)}"
        case Call("and" | "or" as word, parts):
            texts = (_latex(p) if operator_of(p) == "or" != word else _condition(p) for p in parts)
            return rf" \text{{ {word} }} ".join(texts)
        case Call("not", (inner,)):
            return rf"\text{{not }} \left({_condition(inner)}\right)"
    return rf"{_latex(node)} \ne 0"


def _latex(node: Node, needed: int = _SUM) -> str:
    text, binding = _unbracketed(node)
    return text if binding >= needed else rf"\left({text}\right)"


def _unbracketed(node: Node) -> tuple[str, int]:
    match node:
        case Number(text):
            mantissa, _, exponent = text.lower().partition("e")
            if exponent:
                return rf"{mantissa} \times 10^{{{int(exponent)}}}", _PRODUCT
            return text, _ATOM
        case Name(name):
            return latex_name(name), _ATOM
        case Negative(operand):
            return "-" + _latex(operand, _PRODUCT), _SUM
        case Power(base, exponent):
            return f"{_latex(base, _ATOM)}^{{{exponent}}}", _FACTOR
        case Call("pow", (base, power)):
            return f"{_latex(base, _ATOM)}^{{{_latex(power)}}}", _FACTOR
        case Call("acos", (Negative(Number("1")),)):
            return r"\pi", _ATOM
        case Call("time"):
            return "t", _ATOM
        case Call("past", (subject, moment)):
            return f"{_latex(subject, _ATOM)}({_latex(moment)})", _ATOM
        case Call("if", (condition, yes, no)):
            rows = rf"{_latex(yes)} & \text{{if }} {_condition(condition)}"
            rows += rf" \\ {_latex(no)} & \text{{otherwise}}"
            return rf"\left\{{\begin{{array}}{{ll}}{rows}\end{{array}}\right\}}", _ATOM
        case Call(function) if function in tree.CONDITIONS:
            return rf"\left[{_condition(node)}\right]", _ATOM
        case Call(function, arguments):
            inside = ", ".join(map(_latex, arguments))
            named = rf"\operatorname{{{function}}}\left({inside}\right)"
            signs = {"sqrt": rf"\sqrt{{{inside}}}", "abs": rf"\left|{inside}\right|"}
            return signs.get(function, named), _FACTOR
        case Binary("/", left, right):
            return rf"\frac{{{_latex(left)}}}{{{_latex(right)}}}", _FACTOR
        case Binary("*", left, right):
            second = _latex(right, _PRODUCT)
            dot = r" \cdot " if second[0] in "0123456789." or second.startswith(r"\frac") else " "
            first = left
            while isinstance(first, Binary) and first.symbol == "*":
                first = first.left
            if isinstance(first, Negative):
                return _latex(left) + dot + second, _SUM
            return _latex(left, _PRODUCT) + dot + second, _PRODUCT
        case Binary(symbol, left, right):
            return f"{_latex(left)} {symbol} {_latex(right, _PRODUCT)}", _SUM
