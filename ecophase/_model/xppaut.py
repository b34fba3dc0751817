"""XPPAUT's .ode files, in and out."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from .._errors import InputError, TextError
from .._numbers import exact_text, read_number
from .model import Model
from .parser import parse_equations
from .vocabulary import SPELLINGS
from .writing import expression_text, toml_text

_NAME = r"[A-Za-z]\w*"
_WORD = re.compile(rf"(?<![\w.]){_NAME}")
#: XPPAUT tells a declaration by the first letters of its first word.
_REFUSED = {
    "w": "noise (wiener) is",
    "m": "noise (markov) is",
    "t": "tables are",
    "g": "events (global) are",
    "v": "delays (volterra) are",
    "so": "algebraic equations (solve) are",
    "sp": "networks (special) are",
}
_IGNORED = ("a", "b", "se", "o", "e")  # aux, boundary, set, only and options, export
_RESERVED = {*SPELLINGS, "t", "pi", "if", "then", "else", "heav", "sign", "mod", "flr", "ran"}
_RESERVED |= {"normal", "delay", "sum", "of", "not", "erf", "erfc", "shift", "end", "start", "set"}
_SOLVER = "meth=cvode, toler=1e-9, atoler=1e-12, bound=1e12"
_LONGEST = 9  # characters of a name that every version of XPPAUT keeps
_RENAMED = re.compile(rf"# ({_NAME}) stands for ({_NAME})")


@dataclass
class _File:
    #: Equations by their line number, and declared values by lower-case name.
    lines: dict[int, str] = field(default_factory=dict)
    parameters: dict[str, float] = field(default_factory=dict)
    constants: dict[str, float] = field(default_factory=dict)
    start: dict[str, float] = field(default_factory=dict)
    #: Each name as it was first declared.
    spellings: dict[str, str] = field(default_factory=dict)
    span: float = 100.0


def from_ode(text: str, title: str) -> str:
    """The same model as the text of a model file."""
    file = _File(spellings={name: name for name in (*SPELLINGS, "t", "pi")})
    for line in text.split("\n"):
        if renamed := _RENAMED.fullmatch(line.strip()):
            file.spellings[renamed[1].lower()] = renamed[2]
    for number, line in _statements(text):
        try:
            _take(file, number, line)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None

    def spelled(word: re.Match[str]) -> str:
        return file.spellings.setdefault(word[0].lower(), word[0])

    lines = {number: _WORD.sub(spelled, line) for number, line in file.lines.items()}
    given = {
        file.spellings[name]: value for name, value in (file.parameters | file.constants).items()
    }
    try:
        reading = parse_equations("\n".join(lines.values()), given, strict=True)
    except TextError as error:
        raise InputError(f"line {list(lines)[error.line - 1]}: {error.cause}") from None
    equations = reading.equations
    if missing := [name for name in equations.parameters if name not in given | reading.values]:
        raise InputError(f"{missing[0]} is used but never declared; add a line: par {missing[0]}=1")
    defined = {*equations.species, *dict(equations.helpers), *reading.values}
    if twice := defined & given.keys():
        raise InputError(f"{min(twice)} is both declared as a parameter and defined by an equation")
    if strangers := file.start.keys() - {
        name.lower() for name in _spellings_of(file, equations.species)
    }:
        raise InputError(f"init names {min(strangers)}, which has no equation")
    start = {file.spellings[name]: value for name, value in file.start.items()} | reading.start
    return toml_text(
        {
            "title": title,
            "equations": "\n".join(lines.values()) + "\n",
            # XPPAUT starts at 0 where nothing is given. If nothing is at all, 1 shows more.
            "start": [start.get(name, 0.0 if start else 1.0) for name in equations.species],
            "span": file.span,
            "parameters": {
                name: value for name, value in given.items() if name in equations.parameters
            },
        }
    )


def _spellings_of(file: _File, names: Sequence[str]) -> list[str]:
    return [key for key, name in file.spellings.items() if name in names]


def _statements(text: str) -> Iterator[tuple[int, str]]:
    whole, first = "", 0
    for number, line in enumerate([*text.split("\n"), ""], start=1):
        line = (
            "" if line.lstrip().startswith(('"', "%")) and not re.match(r"\s*%\[", line) else line
        )
        whole, first = whole + line.partition("#")[0].strip(), first if whole else number
        if whole.endswith("\\"):
            whole = whole[:-1] + " "
        elif re.fullmatch("d|done?", whole, re.IGNORECASE):
            return
        else:
            yield from [(first, whole)] if whole else []
            whole = ""


def _take(file: _File, number: int, line: str) -> None:
    if line.startswith("@"):
        return _take_options(file, line[1:])
    if "[" in line:
        raise InputError("arrays are not supported")
    declaration = re.match(rf"({_NAME})\s+(?={_NAME}|[-+0-9])", line)
    if not declaration or re.match(rf"[dD]\s+{_NAME}\s*/", line):
        return _take_equation(file, number, line)
    word = declaration[1].lower()
    for prefix, what in _REFUSED.items():
        if word.startswith(prefix):
            raise InputError(f"{what} not supported")
    table = {"p": file.parameters, "n": file.constants, "i": file.start}.get(word[0])
    if table is None and not word.startswith(_IGNORED):
        raise InputError(f"{declaration[1]!r} is not a declaration that XPPAUT knows")
    for name, value in _pairs(line[declaration.end() :]) if table is not None else ():
        assert table is not None
        if name.lower() in table and table is not file.start:
            raise InputError(f"{name} is declared twice (XPPAUT ignores letter case)")
        if not re.fullmatch(_NAME, name, re.ASCII):
            raise InputError(f"expected name=value, found {name[:40]!r}")
        table[name.lower()] = read_number(value or "0", name)
        if table is not file.start:
            file.spellings.setdefault(name.lower(), name)


def _take_equation(file: _File, number: int, line: str) -> None:
    line = re.sub(rf"^[dD]\s*({_NAME})\s*/\s*[dD][tT]", r"\1'", line.removeprefix("!").strip())
    if re.match(r"0\s*=", line):
        raise InputError("algebraic equations are not supported")
    if re.search(r"int\s*\{", line):
        raise InputError("integral equations are not supported")
    if re.search(r"(\^|\*\*)\s*[\w.]+\s*(\^|\*\*)", line):
        raise InputError("put brackets in a power of a power, to show which comes first")
    if name := re.match(rf"({_NAME})\s*(?!\(\s*0\s*\))['=(]", line):
        file.spellings.setdefault(name[1].lower(), name[1])
    file.lines[number] = line


def _take_options(file: _File, text: str) -> None:
    for name, value in _pairs(text):
        if name.lower().startswith("meth") and value.lower().startswith("d"):
            raise InputError("maps (method=discrete) are not supported")
        if name.lower() == "total":
            file.span = abs(read_number(value, "total")) or file.span


def _pairs(text: str) -> Iterator[tuple[str, str]]:
    for entry in re.split(r"[\s,;]+", re.sub(r"\s*=\s*", "=", text)):
        name, _, value = entry.partition("=")
        yield from [(name, value)] if entry else []


def to_ode(model: Model, values: Mapping[str, float], start: Sequence[float], span: float) -> str:
    """Names that XPPAUT would confuse or refuse get a new spelling, which a comment records."""
    equations = model._equations
    originals = [*model.species, *values, *dict(equations.helpers)]
    names: dict[str, str] = {}
    for name in originals:
        taken = _RESERVED | {other.lower() for other in names.values()}
        usable = name.lower() not in taken and len(name) <= _LONGEST
        taken |= {other.lower() for other in originals}
        others = (f"{name[: _LONGEST - 4]}_{k}" for k in range(1, 1000))
        names[name] = name if usable else next(new for new in others if new.lower() not in taken)
    lines = [
        "# " + " ".join(model.title.encode("ascii", "replace").decode().replace("\\", "/").split())
    ]
    lines += [f"# {new} stands for {old}" for old, new in names.items() if new != old]
    lines += [f"par {names[name]}={exact_text(value)}" for name, value in values.items()]
    for entries, mark in ((equations.helpers, "="), (equations.rates, "'=")):
        lines += [
            names[name] + mark + expression_text(node, names.__getitem__) for name, node in entries
        ]
    firsts = (
        f"{names[name]}={exact_text(x)}" for name, x in zip(model.species, start, strict=True)
    )
    options = f"@ total={exact_text(span)}, dt={span / 4000:.3g}, {_SOLVER}"
    return "\n".join([*lines, "init " + ", ".join(firsts), options, "done", ""])
