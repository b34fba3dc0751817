"""The code in what people give: files in any encoding, a notebook's cells, or R Markdown's chunks.

All of those become one text, in which a Markdown fence stands around each piece of code. So the
editor can hold whatever can be opened. A fence may name a file or a cell, as in ```matlab pond.m.
"""

import json
import re
from bisect import bisect_right
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from ecophase._base.errors import InputError

#: By the ending of a file's name, or the word after a Markdown fence.
NAMED = {
    **{name: name for name in ("latex", "xppaut", "r", "python", "matlab", "julia", "mathematica")},
    "tex": "latex", "math": "latex", "ode": "xppaut", "xpp": "xppaut", "py": "python",
    "python3": "python", "ipython3": "python", "jl": "julia", "octave": "matlab",
    "wl": "mathematica", "wls": "mathematica", "wolfram": "mathematica", "textbook": "textbook",
}  # fmt: skip
#: Stands between two cells, so that a fault in one does not run on into the next.
CELL = "\f"
MOST_BLOCKS = 5000
_MOST_NEIGHBOURS = 20

#: For a file's name, its text if there is such a file.
Neighbours = Callable[[str], str | None]

_FENCE = re.compile(r"\n[ \t]*(```+|~~~+)[ \t]*\{?\.?([\w+-]*)([^`\n]*)(?=\n|\Z)")
_LABEL = re.compile(r" +(?P<file>[^{}=]+?\.(?:py|[rR]|m|jl|wl|ipynb))?,? ?(?P<cell>cell \d+)?\s*")
_NOT_RUN = re.compile(r"eval *= *F(ALSE)?\b|\A.*(\n#\|.*){0,9}\n#\| *eval: *false")
_CONDITION = re.compile(r"\beval *= *((?:[^,(){}]|\([^()]*\))+)")
NOTEBOOK = re.compile(r'\s*\{\s*"(cells|metadata|nbformat\w*|worksheets)"\s*:')
#: Cell magics under which the cell is still in the notebook's language.
_OTHER_LANGUAGE = re.compile(r"\s*%%(?!time|capture|prun|px)")

MOST_BYTES = 5 * 2**20

_ENCODINGS = (
    "ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32",
    "cp1252", "cp1251", "cp1253", "koi8-r", "gb18030", "cp932", "cp949",
)  # fmt: skip
#: The detector knows languages, and formulas mislead it: it takes ² for a Ukrainian letter. So it
#: is shown the lines with a letter beyond ASCII, or with a zero byte.
_WORDED = re.compile(rb"[\0\xc0-\xd6\xd8-\xf6\xf8-\xff].*\n?")


class SourceFile(NamedTuple):
    name: str
    text: str
    #: For each of its lines, the number in the whole text.
    lines: Sequence[int]


class Fenced(NamedTuple):
    #: The word after the fence, and what else stands on its line.
    word: str
    rest: str
    #: The number of the fence's line. The text begins with that line's end.
    line: int
    text: str

    @property
    def is_run(self) -> bool:
        return not _NOT_RUN.search(self.rest + self.text[:400])

    @property
    def is_chunk(self) -> bool:
        """Where there are chunks, as ```{r} is, a plain fence only shows code."""
        return "}" in self.rest

    def with_condition(self) -> "Fenced":
        """An R chunk with `eval = go` runs only if that holds."""
        if self.word == "r" and (found := _CONDITION.search(self.rest)):
            return self._replace(text=f"if ({found[1]}) {{{self.text}\n}}")
        return self


def _check_count(count: int) -> None:
    if count > MOST_BLOCKS:
        raise InputError(f"a file may have {MOST_BLOCKS:,} cells or chunks of code")


def fenced_in(text: str) -> list[Fenced]:
    if "```" not in text and "~~~" not in text:
        return []
    text, found, opening, line, counted = "\n" + text, list[Fenced](), None, 0, 0
    for fence in chain(_FENCE.finditer(text), [None]):
        _check_count(len(found))
        if opening is None:
            opening = fence
        elif fence is None or fence[1].startswith(opening[1]):
            line, counted = line + text.count("\n", counted, opening.end()), opening.end()
            inside = text[opening.end() : fence.start() if fence else None]
            found.append(Fenced(opening[2].lower(), opening[3], line, inside))
            opening = None
    return found


def in_place(blocks: Sequence[Fenced], between: str = "") -> str:
    """The blocks' texts, each on the lines on which it stood."""
    pieces, line = [], 1
    for block in blocks:
        pieces += ["\n" * (block.line - line), between, block.text]
        line = block.line + block.text.count("\n")
    return "".join(pieces)


def unfenced(text: str) -> str:
    return in_place(blocks) if (blocks := fenced_in(text)) else text


def fence(text: str, dialect: str, label: str = "") -> str:
    marks = "``````" if "```" in text else "```"
    label = re.sub(r"[\s`]", " ", label)
    return f"{marks}{dialect} {label}".rstrip() + f"\n{text.rstrip()}\n{marks}\n"


def notebook_text(text: str, name: str = "") -> str:
    """The cells of code of a Jupyter notebook. They are counted with those of text."""
    try:
        book = json.loads(text)
        cells = book["cells"] if "cells" in book else book["worksheets"][0]["cells"]
        about = book.get("metadata", {})
        kernel = about.get("kernelspec", {}).get("language")
        kernel = kernel or about.get("language_info", {}).get("name")
        code = list(islice(_code_in(cells), MOST_BLOCKS + 1))
        language = str(kernel or "").lower().partition(" ")[0]
    except (ValueError, RecursionError) as error:
        raise InputError(f"this notebook is damaged, and is not valid JSON: {error}") from None
    except (LookupError, TypeError, AttributeError):
        raise InputError("this is JSON, but not a Jupyter notebook") from None
    if not code:
        raise InputError("this notebook has no cell of code")
    _check_count(len(code))
    if language and language not in NAMED:
        raise InputError(f"notebooks in {language[:40]} are not supported")
    return "".join(
        fence(cell, language or "code", f"{name}, cell {k}".lstrip(", ")) for k, cell in code
    )


def _code_in(cells: Any) -> Iterator[tuple[int, str]]:
    for k, cell in enumerate(cells, start=1):
        text = "".join(cell.get("source", cell.get("input", "")))
        if cell.get("cell_type") == "code" and text.strip() and not _OTHER_LANGUAGE.match(text):
            yield k, text.replace("\r\n", "\n")


class Script:
    """The files of one script. `shortened` leaves out of a long one what cannot reach a model."""

    def __init__(self, text: str, blocks: Sequence[Fenced], neighbours: Neighbours | None) -> None:
        self._neighbours = neighbours
        self._files: dict[str, SourceFile | None] = {}
        #: From each of these lines on, lines are counted within something with this name.
        self._labels: list[tuple[int, str]] = [(0, "")]
        self._end = text.count("\n") + 2
        self.shortened: Callable[[SourceFile], SourceFile] = lambda source: source
        #: The files that were not given, but were found beside the script and read.
        self.found: list[str] = []
        grouped: dict[str, list[Fenced]] = {}
        for block in blocks:
            label = _LABEL.fullmatch(block.rest)
            grouped.setdefault((label and label["file"]) or "", []).append(block)
            self._labels.append((block.line, block.rest.strip() if label else ""))
        texts = {name: in_place(pieces, CELL) for name, pieces in grouped.items()} or {"": text}
        for name, code in texts.items():
            self._files[name.lower()] = SourceFile(name, code, range(1, self._end))
        self.given = [source for source in self._files.values() if source]

    def where(self, line: int) -> str:
        first, label = self._labels[bisect_right(self._labels, line - 1, key=lambda x: x[0]) - 1]
        return f"line {line - first} of {label}" if label else f"line {line}"

    def in_order(self, solvers: Collection[str]) -> list[SourceFile]:
        """The files that no other names, with those that call a solver last."""
        if len(self.given) == 1:
            return [self.shortened(self.given[0])]

        def is_named(source: SourceFile) -> bool:
            stem = re.escape(source.name.rpartition(".")[0])
            use = rf"""['"/]{stem}\.\w+['"]|\b(import|from|run) +\.?{stem}\b"""
            use += rf"|(?m:^ *{stem} *;? *$)"
            return bool(stem) and any(re.search(use, o.text) for o in self.given if o != source)

        call = re.compile(rf"\b({'|'.join(solvers)})[(\[]")
        roots = [source for source in self.given if not is_named(source)] or self.given
        return [self.shortened(s) for s in sorted(roots, key=lambda s: bool(call.search(s.text)))]

    def words_beyond(self, source: SourceFile, ending: str) -> set[str]:
        """The words of the other files: the given ones, and the neighbours that this one names."""
        texts = [other.text for other in self.given if other is not source]
        ends = re.finditer(rf"{re.escape(ending)}['\"]", source.text)
        for end in islice(ends, _MOST_NEIGHBOURS if self._neighbours else 0):
            path = source.text[max(end.start() - 200, 0) : end.end() - 1]
            name = re.split(r"""[/\\'"]""", path)[-1]
            texts.append((self._neighbours and self._neighbours(name)) or "")
        return set(re.findall(r"[A-Za-z_]\w*", " ".join(texts), re.ASCII))

    def other(self, path: str, ending: str) -> SourceFile | None:
        """Another file of the script, by the last part of its path, with that ending or none."""
        name = re.split(r"[/\\]", path)[-1]
        name = name if name.lower().endswith(ending.lower()) else name + ending
        if name.lower() not in self._files:
            self._files[name.lower()] = None
            if self._neighbours and (text := self._neighbours(name)) is not None:
                first, self._end = self._end, self._end + text.count("\n") + 2
                self._labels.append((first, name))
                self.found.append(name)
                self._files[name.lower()] = SourceFile(name, text, range(first + 1, self._end))
        source = self._files[name.lower()]
        return source and self.shortened(source)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError("this is past the limit of 5 MB; give only the part that holds the model")


def decode(data: bytes) -> str:
    """The text of a file, however an editor saved it."""
    from chardet import detect  # the built-in models do not need it

    check_size(len(data))
    found = islice(_WORDED.finditer(data), 1000)
    sample = b"".join(data[data.rfind(b"\n", 0, at.start()) + 1 : at.end()] for at in found)
    guess = detect(sample, include_encodings=_ENCODINGS, empty_input_encoding="cp1252")
    if not (encoding := guess["encoding"]):
        raise InputError("this is not a text file")
    text = data.decode(encoding, "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ").rstrip("\x1a")
