"""Of a long script, the statements that can reach a solver. The rest is never parsed.

Five megabytes must take less than a second, so all is done on arrays of characters and of words.
A statement is kept if it may set a name that a kept one uses. Where that is in doubt, it is kept.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._errors import InputError
from ..sources import Source

#: Characters of code, other than blanks and comments, that are parsed.
MOST_CODE = 60_000
#: Up to this length a script is parsed whole.
_SHORT = 30_000
_MOST_ROUNDS = 40
#: The first words of statements that only draw or print.
_OUTPUT = """plt ax axes axs fig sns print plot plot3 lines points legend title xlabel ylabel zlabel
    figure subplot hold grid axis xlim ylim disp fprintf cat abline text matplot par println
    display savefig scatter ggplot ggsave set""".split()  # noqa: SIM905
_SHARING = ("global", "nonlocal", "assign", "assignin", "evalin")
_READING = "import from library source include load run attach eval exec using clear".split()  # noqa: SIM905
_QUOTED = r'''"[^"\\\n]*+(?:\\.[^"\\\n]*+)*+"'''
_APOSTROPHES = r"""'[^'\\\n]*+(?:\\.[^'\\\n]*+)*+'"""


@dataclass(frozen=True)
class _Style:
    #: A comment or a text, as one group.
    hidden: str
    comments: str
    #: The words that open a block which `end` closes, and those that define a function.
    opening: tuple[str, ...] = ()
    defining: tuple[str, ...] = ("function",)
    has_references: bool = False


_STYLES = {
    ".py": _Style(rf'''(#.*|"""[^\0]*?"""|\'\'\'[^\0]*?\'\'\'|{_QUOTED}|{_APOSTROPHES})''', "#", (), ("def", "class"), True),
    ".R": _Style(r"""(#.*|"[^"\\\f]*+(?:\\.[^"\\\f]*+)*+"|'[^'\\\f]*+(?:\\.[^'\\\f]*+)*+')""", "#"),
    ".m": _Style(
        rf"""(%\{{[ \t]*\n[^\0]*?%\}}|%.*|#.*|{_QUOTED}|'(?<![\w)\]}}.']')[^'\n]*+')""", "%#",
        ("if", "for", "parfor", "while", "switch", "try", "function"),
    ),
    ".jl": _Style(
        rf'''(#=[^\0]*?=#|#.*|"""[^\0]*?"""|{_QUOTED})''', "#",
        ("if", "for", "while", "try", "function", "begin", "let", "do", "struct", "module", "macro", "quote"),
        ("function", "struct"), True,
    ),
    ".wl": _Style(r'(\(\*[^\0]*?\*\)|"[^"]*+")', "(", (), ()),
}  # fmt: skip
_ENDS = ("end", "endif", "endfor", "endwhile", "endswitch", "endfunction", "end_try_catch")


def _table(characters: str) -> Any:
    table = np.zeros(256, bool)
    table[list(characters.encode())] = True
    return table


_WORD = _table("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_") | (
    np.arange(256) > 127
)
_STEPS = _table("([{").astype(np.int8) - _table(")]}")


def _key(word: str) -> int:
    """Words that begin with the same eight letters count as one, which only keeps more."""
    return int.from_bytes(word.encode()[:8], "little")


def excerpt(source: Source, ending: str, solvers: Collection[str]) -> Source:
    if len(source.text) <= _SHORT:
        return source
    code = _Code(source.text, ending)
    kept = code.is_filled
    if code.size_of(kept) > _SHORT:
        kept = kept & _Statements(code, solvers).lines_needed()
    if code.size_of(kept) > MOST_CODE:
        raise InputError(
            f"the model's part of a script may hold {MOST_CODE:,} characters of code; "
            "give only the rates, their values and the solver's call"
        )
    numbers = np.flatnonzero(kept).tolist()
    lines = [source.lines[k] for k in numbers] or [source.lines[0]]
    return Source(source.name, "\n".join(map(code.line, numbers)), lines)


class _Code:
    """A text as arrays. In `characters`, comments are blanks and texts are quotation marks."""

    def __init__(self, text: str, ending: str) -> None:
        self.ending, self.style = ending, _STYLES[ending]
        self._points = np.frombuffer(f"{text}\n".encode("utf-32-le", "replace"), np.uint32).copy()
        own = np.where(self._points < 128, self._points, self._points | 128).astype(np.uint8)
        self.ends = np.flatnonzero(own == 10)
        self.starts = np.append(0, self.ends[:-1] + 1)
        pieces = re.split(self.style.hidden, f"{text}\n")
        lengths = np.fromiter(map(len, pieces), np.int64, len(pieces))
        kinds = np.zeros(len(pieces), np.uint8)
        kinds[1::2] = np.where(_table(self.style.comments)[own[np.cumsum(lengths)[:-1:2]]], 1, 2)
        kind = np.repeat(kinds, lengths)
        self._points[kind == 1] = own[kind == 1] = 32
        own[kind == 2] = ord('"')
        self.characters, self._is_text = own, kind == 2
        is_code = (own > 32) | (own == 12)
        self.marks = np.flatnonzero(is_code & ~(self._is_text & np.roll(self._is_text, 1)))
        self._sizes = np.diff(np.searchsorted(self.marks, self.ends), prepend=0)
        #: Whether a line has code, or ends a text that began above it.
        self.is_filled = (self._sizes > 0) | (
            self._is_text[self.starts - 1] & ~self._is_text[self.ends]
        )

    def size_of(self, lines: Any) -> int:
        return int(self._sizes[lines].sum())

    def line(self, k: int) -> str:
        return self._points[self.starts[k] : self.ends[k]].tobytes().decode("utf-32-le").rstrip(" ")


class _Statements:
    """Rows are lines with their continuations, and statements are rows with their blocks."""

    def __init__(self, code: _Code, solvers: Collection[str]) -> None:
        self._code, self._style = code, code.style
        own = np.append(code.characters, np.zeros(8, np.uint8))
        self._own, brackets = own, np.flatnonzero(_STEPS[own])
        depths = np.cumsum(_STEPS[own[brackets]], dtype=np.int32)
        self._brackets, self._depths = (
            brackets,
            np.append(0, depths - np.minimum.accumulate(np.minimum(depths, 0))),
        )
        is_word = _WORD[own] | ((own == 46) & (code.ending == ".R"))
        edges = np.flatnonzero(is_word != np.roll(is_word, 1))
        starts, ends = edges[::2], edges[1::2]
        is_name = (own[starts] > 57) | (own[starts] == 46)
        self._at, self._after = starts[is_name], ends[is_name]
        eights = np.ndarray(len(own) - 7, "<u8", own, strides=(1,))[self._at]
        spare = (64 - 8 * np.minimum(self._after - self._at, 8)).astype(np.uint64)
        self._keys = eights << spare >> spare
        self._is_solver = self._among([part for name in solvers for part in [name]])
        self._find_statements()

    def _among(self, words: Collection[str]) -> Any:
        return np.isin(self._keys, np.array([_key(word) for word in words], np.uint64))

    def _depth_at(self, places: Any) -> Any:
        return self._depths[np.searchsorted(self._brackets, places)]

    def _find_statements(self) -> None:
        code, own = self._code, self._own
        self._lines = lines = np.flatnonzero(code.is_filled)
        marks = np.append(code.marks, len(own) - 1)
        first = marks[np.searchsorted(code.marks, code.starts[lines])]
        last = np.roll(marks[np.searchsorted(code.marks, code.ends[lines]) - 1], 1)
        going_on = {".py": "\\", ".m": "."}.get(code.ending, "+-*/^,=<>%|&~")
        is_row = (self._depth_at(code.starts[lines]) == 0) & ~_table(going_on)[own[last]]
        is_row &= own[code.starts[lines] - 1] != ord('"')
        is_row[:1] = True
        self._row_of_line, self._rows = np.cumsum(is_row) - 1, first[is_row]
        self._indents = self._rows - code.starts[lines[is_row]]
        self._row_of = np.searchsorted(self._rows, self._at, "right") - 1
        self._is_first = self._at == self._rows[self._row_of]
        is_outside = self._depth_at(self._at) == 0
        is_new = np.ones(len(self._rows), bool)
        is_new[
            self._row_of[self._is_first & self._among(["else", "elif", "except", "finally"])]
        ] = False
        if code.ending == ".py":
            is_new &= (self._indents == 0) & (own[np.roll(self._rows, 1)] != ord("@"))
        elif code.ending == ".R":  # a head such as `function(x)` may have its body on the next line
            heads = self._row_of[
                is_outside & self._among(["function", "if", "for", "else", "while"])
            ]
            is_open = own[last[is_row]] != ord("}")
            is_new[np.minimum(heads + 1, len(is_new) - 1)] &= ~is_open[
                np.minimum(heads + 1, len(is_new) - 1)
            ]
        elif self._style.opening:
            is_new &= self._outside_blocks(is_outside)
        is_new[:1] = True
        self._heads, self._statement_of_row = np.flatnonzero(is_new), np.cumsum(is_new) - 1
        self._of = self._statement_of_row[self._row_of]

    def _outside_blocks(self, is_outside: Any) -> Any:
        """In MATLAB a function may have no `end`, and then stops where the next begins."""
        is_outside = is_outside & (self._own[self._at - 1] != ord("."))
        steps = (self._among(self._style.opening).astype(int) - self._among(_ENDS)) * is_outside
        is_function = self._among(["function"]) & is_outside
        is_open_ended = self._code.ending == ".m" and steps.sum() >= max(is_function.sum(), 1)
        steps[is_function] *= not is_open_ended
        depths = np.cumsum(np.bincount(self._row_of, steps, len(self._rows)))
        outside = np.append(0, (depths - np.minimum.accumulate(np.minimum(depths, 0)))[:-1]) == 0
        if is_open_ended:
            outside[self._row_of[is_function][0] :] = False
            outside[self._row_of[is_function]] = True
        return outside

    def _any_in(self, words: Any, of: Any, count: int) -> Any:
        found = np.zeros(count, bool)
        found[of[words]] = True
        return found

    def lines_needed(self) -> Any:
        own, at, row_of, of = self._own, self._at, self._row_of, self._of
        rows, count = len(self._rows), len(self._heads)
        is_sign = (own == 61) & ~_table("=<>!~")[np.roll(own, 1)] & (np.roll(own, -1) != 61)
        signs = np.flatnonzero(is_sign | ((own == 60) & (np.roll(own, -1) == 45)))
        sharing, signs = signs[own[signs - 1] == 60], signs[self._depth_at(signs) == 0]
        last_sign = np.full(rows, -1)
        last_sign[np.searchsorted(self._rows, signs, "right") - 1] = signs
        is_output = self._any_in(self._is_first & self._among(_OUTPUT), row_of, rows) & (
            last_sign < 0
        )
        is_output &= ~self._any_in(self._is_solver, row_of, rows)
        is_head = self._heads[of] == row_of
        is_definition = self._any_in(
            is_head & self._among(self._style.defining) & (self._depth_at(at) == 0), of, count
        )
        shares = self._any_in(self._among(_SHARING), of, count)
        shares[self._statement_of_row[np.searchsorted(self._rows, sharing, "right") - 1]] = True
        is_simple = np.diff(self._heads, append=rows) == 1
        sets = self._setting(
            last_sign[row_of], is_head, is_definition[of], shares[of], is_simple[of]
        )
        sets &= ~is_output[row_of]
        kept = self._any_in(self._is_solver, of, count)
        if not kept.any():
            kept = is_definition | self._any_in(at < 0, of, count)
        is_late = np.arange(count) > np.flatnonzero(kept).max(initial=count)
        if (kept & is_definition).any():
            is_late[:] = False
        sets &= ~(is_late & ~is_definition)[of]
        kept |= self._any_in(self._is_first & is_head & self._among(_READING), of, count) & ~is_late
        kept = self._closure(kept, sets, is_definition & (kept | shares), is_output)
        kept &= ~self._overwritten(kept, is_simple, last_sign)
        is_needed = kept[self._statement_of_row]
        is_needed[1:] &= ~(
            is_output[1:] & is_output[:-1] & (self._indents[1:] == self._indents[:-1])
        )
        needed = np.zeros(len(self._code.starts), bool)
        needed[self._lines] = is_needed[self._row_of_line]
        return needed | (self._own[self._code.ends - 1] == 12)

    def _setting(
        self, sign: Any, is_head: Any, is_definition: Any, shares: Any, is_simple: Any
    ) -> Any:
        """The words whose statement may change what they stand for."""
        own, at, after = self._own, self._at, self._after
        is_field = _table(".$")[own[at - 1]]
        is_keyword = self._among(
            [*self._style.defining, *self._style.opening, *_ENDS, "return", "in", "else"]
        )
        is_target = (at < sign) & (
            (self._depth_at(at) == 0)
            | ~self._any_in(self._is_first, self._row_of, len(self._rows))[self._row_of]
        )
        sets = is_target | (sign < 0) | (~is_simple & (self._code.ending == ".R"))
        if self._style.has_references:  # what is handed on whole may be changed under another name
            is_library = self._any_in(
                self._among(["np", "numpy", "math"]), self._row_of, len(self._rows)
            )
            beside = (own[k] for k in (at - 1, at - 2, after, after + 1))
            sets |= (
                ~np.any([_table("+-*/^")[x] for x in beside], axis=0)
                & ~is_library[self._row_of]
                & (own[after] != 40)
            )
        is_own_name = (
            is_head
            & (self._depth_at(at) == 0)
            & (
                (at < sign)
                if self._code.ending == ".R"
                else (at > sign) | (sign < 0) | (self._code.ending != ".m")
            )
        )
        is_changed = self._is_first & _table("[.")[own[after]] & self._style.has_references
        return (
            np.where(is_definition, is_own_name | is_changed | (shares & sets), sets)
            & ~is_field
            & ~is_keyword
        )

    def _closure(self, kept: Any, sets: Any, acts: Any, is_output: Any) -> Any:
        """A function that `acts`, as by solving or by setting a global, needs its callers too."""
        keys, of = self._keys, self._of
        is_named = self._any_in(sets, of, len(kept))[of] & sets & (self._heads[of] == self._row_of)
        assigned = np.unique(
            keys[
                sets & (self._is_first | ~_table("(")[self._own[self._after]] | is_named & acts[of])
                | sets & is_named
            ]
        )
        setters, is_read = (
            np.flatnonzero(sets),
            ~is_output[self._row_of] & ~_table(".$")[self._own[self._at - 1]],
        )
        new, done = kept, np.zeros(0, np.uint64)
        for _ in range(_MOST_ROUNDS):
            words = new[of] & is_read
            names = np.setdiff1d(np.intersect1d(keys[words], assigned), done)
            acting = np.unique(keys[words & is_named & acts[of]])
            found = self._any_in(setters[np.isin(keys[setters], names)], of, len(kept))
            if len(acting):
                calls = self._any_in(np.isin(keys, acting), of, len(kept))
                found, acts = (
                    found | calls,
                    acts | calls & self._any_in(self._among(self._style.defining), of, len(kept)),
                )
            new, done = found & ~kept, np.append(done, names)
            kept = kept | new
            if not new.any():
                return kept
        return np.ones(len(kept), bool)

    def _overwritten(self, kept: Any, is_simple: Any, last_sign: Any) -> Any:
        """`x = 1`, where the next statement that is kept is `x = 2`."""
        firsts = np.flatnonzero(self._is_first & (self._heads[self._of] == self._row_of))
        is_alone = np.bincount(self._of, minlength=len(kept)) == 1
        is_plain = (last_sign[self._row_of[firsts]] - self._after[firsts] < 2) & (
            self._after - self._at
        )[firsts].__le__(8)
        is_plain &= (last_sign[self._row_of[firsts]] > 0) & _table(" \t").__or__(_WORD)[
            self._own[last_sign[self._row_of[firsts]] - 1]
        ]
        names = np.zeros(len(kept), np.uint64)
        names[self._of[firsts[is_plain]]] = self._keys[firsts[is_plain]]
        order = np.flatnonzero(kept)
        own = (names * (is_alone & is_simple))[order]
        found = np.zeros(len(kept), bool)
        found[order[:-1]] = (own[:-1] == own[1:]) & (own[:-1] > 0)
        return found
