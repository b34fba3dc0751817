"""Telling which dialect a text is in, and reading it."""

import re
from collections.abc import Iterable

from .._errors import InputError
from . import limits
from .decoding import MOST_BYTES
from .guesses import Choices, Guesses
from .latex import read_latex
from .plain import read_plain
from .scripts.julia import read_julia
from .scripts.mathematica import read_mathematica
from .scripts.matlab import read_matlab
from .scripts.python import read_python
from .scripts.r import read_r
from .statements import Reading, Sheet, assembled
from .textbook import read_textbook
from .xppaut import read_xppaut

TITLES = {
    "latex": "LaTeX", "xppaut": "XPPAUT", "r": "R", "python": "Python", "matlab": "MATLAB",
    "julia": "Julia", "mathematica": "Mathematica", "textbook": "typed equations",
}  # fmt: skip
#: By the ending of a file's name, or the word after a Markdown fence.
NAMED = {name: name for name in TITLES} | {
    "tex": "latex", "math": "latex", "ode": "xppaut", "xpp": "xppaut", "py": "python",
    "jl": "julia", "octave": "matlab", "wl": "mathematica", "wolfram": "mathematica",
}  # fmt: skip
#: In these a name is never a product.
_LITERAL = {
    "xppaut": read_xppaut, "r": read_r, "python": read_python, "matlab": read_matlab,
    "julia": read_julia, "mathematica": read_mathematica,
}  # fmt: skip

_FENCE = re.compile(r"^[ \t]*(?:```+|~~~+)[ \t]*\{?([\w+-]*).*$", re.MULTILINE)
_COMMENT = re.compile(r"#.*|%.*|(?<!\S)//.*")
_DEFINITION = re.compile(r"^[^#%=\n]*=", re.MULTILINE)
_START = r"^[ \t]*"
#: The first mark that a text has tells its dialect.
_MARKS = [
    (dialect, re.compile(pattern, re.MULTILINE))
    for dialect, pattern in (
        ("mathematica", r"\bNDSolve|(['′] ?\[ ?\w+ ?\]|, ?t\]|\]\[t\])\s*(==|\\\[Equal)"),
        ("python", rf"{_START}(def \w+ ?\(|import \w|from [\w.]+ import )|\blambda [\w, ]+:(?!=)"),
        ("r", rf"{_START}[\w.]+(\[.{{1,12}}\])? *<- |<- *(function|c) ?\(|= *function ?\(.*\) *\{{"
              rf"|{_START}(library\(|d\w+<-|function ?\(.*\) *\{{)"),
        ("matlab", rf"{_START}function .{{1,60}}= *\w|@ ?\([\w~]|\bode(45|23|113|15s)\w* ?\("),
        ("julia", rf"{_START}(function \w|using \w|\w+!\()|\bODEProblem|@ode_def|\(u, ?p, ?t\)"),
        ("latex", r"\\[A-Za-z]{2}|^[ \t]*\$|\\\\"),
        ("xppaut", rf"(?i){_START}((p|par|params?|i|init|number|aux) +[a-z]\w*(\[.{{1,9}}\])? *="
                   rf"|@ *\w+ *=|done\W*$)"),
        ("textbook", r"['′’\u0307ẋẏż] *(\(t\))? *=(?!=)|/ *d ?t *="),
        ("python", r"\b(np|numpy|math)\.\w|\w\[0\]|^[ \t]*return\b"),
        ("julia", rf"{_START}\w+\[[1-9]\] *="),
        ("matlab", rf"{_START}\w+\([1-9](,[1:])?\) *=|\.[*^] ?[\w(]|\b[yxu]\(1\).*;"),
    )
]  # fmt: skip


def unfenced(text: str) -> tuple[str, str]:
    """What stands within Markdown fences, on the same lines, and the dialect that they name."""
    if "```" not in text and "~~~" not in text:
        return text, ""
    pieces = _FENCE.split(text)
    if len(pieces) == 1:
        return text, ""
    kept = (p if k % 2 else "\n" * p.count("\n") for k, p in enumerate(pieces[::2]))
    return "".join(kept), NAMED.get(pieces[1].lower(), "")


def dialect_of(text: str) -> str:
    bare = _COMMENT.sub("", text[: limits.MOST_CHARACTERS])
    return next((dialect for dialect, mark in _MARKS if mark.search(bare)), "textbook")


def read_text(
    text: str, declared: Iterable[str] = (), choices: Choices | None = None, dialect: str = ""
) -> Reading:
    """`declared` names have values, and so are no products. `dialect` is told from the text if
    it is not given.
    """
    if not isinstance(text, str):
        raise InputError(f"equations must be text, not {type(text).__name__}")
    if dialect != "xppaut" or len(text) > MOST_BYTES:
        limits.check_length(text)
    text = text.replace("\r\n", "\n").replace("\r", "\n").removeprefix("\ufeff")
    text, fenced = unfenced(text) if len(text) <= limits.MOST_CHARACTERS else (text, "")
    dialect, guesses = dialect or fenced or dialect_of(text), Guesses(choices)
    try:
        if dialect == "textbook" and len(_DEFINITION.findall(text)) > limits.MOST_STATEMENTS:
            return read_plain(text, declared)
        sheet = _sheet(text, dialect, declared, guesses)
        sheet.dialect = dialect
        return assembled(sheet, guesses)
    except RecursionError:
        raise InputError("these equations are nested too deeply") from None


def _sheet(text: str, dialect: str, declared: Iterable[str], guesses: Guesses) -> Sheet:
    if dialect in ("textbook", "latex"):
        return (read_latex if dialect == "latex" else read_textbook)(text, declared, guesses)
    return _LITERAL[dialect](text, guesses)
