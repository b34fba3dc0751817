"""Telling which dialect a text is in, and reading it."""

import re
from collections import Counter
from collections.abc import Iterable

from ecophase._base.errors import InputError
from . import limits, sources
from .guesses import WHICH, Choices, Guesses
from .latex import read_latex
from .plain import is_only_plain, read_plain
from .sources import NAMED, Fenced, Neighbours, Script
from .statements import ParsedModel, assemble
from .textbook import read_textbook
from .xppaut import read_xppaut

TITLES = {
    "latex": "LaTeX", "xppaut": "XPPAUT", "r": "R", "python": "Python", "matlab": "MATLAB",
    "julia": "Julia", "mathematica": "Mathematica", "textbook": "typed equations",
}  # fmt: skip
#: The script languages. Each has a folder in `scripts`, with a class such as `language.Julia`.
SCRIPTS = ("r", "python", "matlab", "julia", "mathematica")

#: A solver's call tells a script's language wherever it stands, however long the script is.
_CALLS = {
    "NDSolve[": "mathematica", "DEProblem(": "julia", "solve_ivp(": "python", "odeint(": "python",
    "ddeint(": "python", "ode45(": "matlab", "ode23(": "matlab", "ode15s(": "matlab",
    "ode113(": "matlab", "dde23(": "matlab", "(deSolve)": "r", "as.list(c(": "r",
}  # fmt: skip
#: A block that calls a solver counts this many times its size, in telling the main language.
_SOLVER_WEIGHT = 1001
_COMMENT = re.compile(r"#.*|%.*|(?<!\S)//.*")
_START = r"^[ \t]*"
#: The first mark that a text has tells its dialect.
_MARKS = [
    (dialect, re.compile(pattern, re.MULTILINE))
    for dialect, pattern in (
        ("mathematica", r"\bNDSolve|(['′] ?\[ ?\w+ ?\]|, ?t\]|\]\[t\])\s*(==|\\\[Equal)"),
        ("python", rf"{_START}(def \w+ ?\(|import \w|from [\w.]+ import )|\blambda [\w, ]+:(?!=)"),
        ("r", rf"{_START}[\w.]+(\[.{{1,12}}\])? *<- |<- *(function|c) ?\(|= *function ?\(.*\) *\{{"
              r"|[=,] *function ?\(t"
              rf"|{_START}(library\(|d\w+<-|function ?\(.*\) *\{{)"),
        ("matlab", rf"{_START}function +(\w+|\[.{{0,60}}\]) *= *\w"
                   r"|@ ?\([\w~]|\bode(45|23|113|15s)\w* ?\("),
        ("julia", rf"{_START}(function [\w.]+!? ?\(|using [A-Z]\w* *($|[,:;.])|\w+!\()"
                  r"|\b[OD]DEProblem|@ode_def|\(u, ?p, ?t\)"),
        ("latex", r"\\[A-Za-z]{2}|^[ \t]*\$|\\\\"),
        ("xppaut", rf"(?i){_START}((p|par|params?|i|init|number|aux) +[a-z]\w*(\[.{{1,9}}\])? *="
                   rf"|@ *\w+ *=|done\W*$)"),
        ("textbook", r"['′’\u0307ẋẏż] *(\(t\))? *=(?!=)|/ *d ?t *="),
        ("python", r"\b(np|numpy|math)\.\w|\w\[0\]|^[ \t]*return\b"),
        ("julia", rf"{_START}\w+\[[1-9]\] *="),
        ("matlab", rf"{_START}\w+\([1-9](,[1:])?\) *=|\.[*^] ?[\w(]|\b[yxu]\(1\).*;"),
    )
]  # fmt: skip


def dialect_of(text: str) -> str:
    """The text's dialect. A long one is judged by its ends, and by where it defines a function."""
    most = limits.MOST_CHARACTERS
    for call, dialect in _CALLS.items():
        at = text.find(call)
        before = text[max(at - 200, 0) : at].rpartition("\n")[2]
        if at >= 0 and not re.search(r"[#%{]|//", before):
            return dialect
    inner = (at for word in ("function", "def ") if (at := text.find(word, most)) > 0)
    starts = [0, *inner, len(text) - most] if len(text) > most else [0]
    pieces = (
        text[at:][:most] if not at else text[at - 200 :][: most + 200].partition("\n")[2]
        for at in starts
    )
    bare = _COMMENT.sub("", "\n".join(pieces))
    return next((dialect for dialect, mark in _MARKS if mark.search(bare)), "textbook")


def calls_solver(text: str) -> bool:
    return any(call in text for call in (*_CALLS, "ode(", "dede(", "lsoda("))


def _code_in(text: str, dialect: str) -> tuple[list[Fenced], str]:
    """The fenced blocks that hold the model, and their dialect.

    Of several languages, that with a solver's call counts, or else the most used. Blocks with no
    language then hold output. A chunk that is marked not to run counts only if it must.
    """
    is_bare = dialect in SCRIPTS and not text.lstrip().startswith(("```", "~~~"))
    if is_bare or not (blocks := sources.fenced_in(text)):
        return [], dialect or dialect_of(text)
    sizes = Counter[str]()
    for block in blocks:
        weight = _SOLVER_WEIGHT if calls_solver(block.text) else 1
        sizes[NAMED.get(block.word, "")] += weight * len(block.text)
    named = next((name for name, _ in sizes.most_common() if name), "")
    blocks = [block for block in blocks if NAMED.get(block.word, "") == named]
    chunks = [block for block in blocks if block.is_chunk] or blocks
    run = [block.with_condition() for block in chunks if block.is_run]
    blocks = run if any(calls_solver(block.text) for block in run) else blocks
    return blocks, dialect or named or dialect_of(sources.in_place(blocks))


def read_text(
    text: str, declared: Iterable[str] = (), choices: Choices | None = None, dialect: str = "",
    neighbours: Neighbours | None = None,
) -> ParsedModel:  # fmt: skip
    """`declared` names have values, and so are no products. `dialect` is told from the text if
    it is not given. `neighbours` has the files that a script may name.
    """
    if not isinstance(text, str):
        raise InputError(f"equations must be text, not {type(text).__name__}")
    sources.check_size(len(text))
    text = text.replace("\r\n", "\n").replace("\r", "\n").removeprefix("\ufeff")
    text = sources.notebook_text(text) if sources.NOTEBOOK.match(text) else text
    (blocks, dialect), guesses = _code_in(text, dialect), Guesses(choices)
    try:
        if dialect in SCRIPTS:
            from .scripts.finding import read_script  # it needs NumPy; listing the models does not

            parsed = read_script(dialect, Script(text, blocks, neighbours), guesses)
        else:
            text = sources.in_place(blocks) if blocks else text
            if (wanted := guesses.wanted(WHICH) or "1") != "1" and " on " not in wanted:
                raise InputError("this is no script, so it has only one model to choose from")
            limits.check_length(text if dialect != "xppaut" else "")
            if dialect == "textbook" and is_only_plain(text):
                return read_plain(text, declared)
            if dialect == "xppaut":
                parsed = read_xppaut(text, guesses)
            else:
                read = read_latex if dialect == "latex" else read_textbook
                parsed = read(text, declared, guesses)
        parsed.dialect = dialect
        return assemble(parsed, guesses)
    except RecursionError:
        raise InputError("these equations are nested too deeply") from None


def model_part_of(text: str) -> str:
    """A long script without its comments, and without what cannot reach a solver."""
    from .scripts.finding import prepare

    blocks, dialect = _code_in(text, "")
    if dialect not in SCRIPTS:
        return text
    prepare(dialect, script := Script(text, blocks, None))
    parts = map(script.shortened, script.given)
    texts = ((part.name, part.text.replace(sources.CELL, "").lstrip("\n")) for part in parts)
    return "".join(sources.fence(code, dialect, name) for name, code in texts)
