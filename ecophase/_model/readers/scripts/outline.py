"""A long script as arrays of lines, words and statements, made without parsing it.

Five megabytes must take less than a second, so nothing here loops over the text in Python.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

_QUOTED = r'''"[^"\\\n]*+(?:\\.[^"\\\n]*+)*+"'''
_APOSTROPHES = r"""'[^'\\\n]*+(?:\\.[^'\\\n]*+)*+'"""
_ENDS = ("end", "endif", "endfor", "endwhile", "endswitch", "endfunction", "end_try_catch")
#: The size of the hash table of words. A collision only keeps a statement needlessly.
SLOTS = 2**20
#: The strings that are searched for names, and the digits of a coefficient as in 2k.
_MOST_TEXTS, _MOST_DIGITS = 1000, 30
#: The length from which a string holds no names, and the depth to which comments may nest.
_LONG_TEXT, _DEEPEST_COMMENT = 999, 6
_NAME = re.compile(rb"[A-Za-z_\x80][\w\x80]*")
_QUOTE, _CELL = ord('"'), ord("\f")


@dataclass(frozen=True)
class Style:
    #: A comment or a text, as one group, and the first characters of comments.
    hidden: str
    comments: str
    #: The characters after which a line goes on.
    going_on: str
    #: The words that open a block which `end` closes, and those that define a function.
    opening: tuple[str, ...] = ()
    defining: tuple[str, ...] = ("function",)
    #: Whether two names can stand for one array.
    has_references: bool = False


def _nested(opening: str, closing: str) -> str:
    """A comment between these pairs of characters, with others in it."""
    (a, b), (c, d), pattern = map(re.escape, opening), map(re.escape, closing), "(?!)"
    for _ in range(_DEEPEST_COMMENT):
        pattern = rf"{a}{b}(?:[^{a}{c}]++|{pattern}|{a}|{c}(?!{d}))*+(?:{c}{d}|\Z)"
    return pattern


_OPERATORS = "+-*/^,=<>%|&~"
STYLES = {
    ".py": Style(
        rf'''(#.*|"""[^\0]*?(?:"""|\Z)|\'\'\'[^\0]*?(?:\'\'\'|\Z)|{_QUOTED}|{_APOSTROPHES})''',
        "#", "\\", (), ("def", "class"), True,
    ),
    ".R": Style(
        r"""(#.*|"[^"\\\f]*+(?:\\.[^"\\\f]*+)*+"?|'[^'\\\f]*+(?:\\.[^'\\\f]*+)*+'?)""",
        "#", _OPERATORS,
    ),
    ".m": Style(
        rf"""(%\{{[ \t]*\n[^\0]*?(?:%\}}|\Z)|%.*|#.*|{_QUOTED}|'(?<![\w)\]}}.']')[^'\n]*+'"""
        r"""(?:'[^'\n]*+')*+|\.(?<=\.\.\.\.).*| (?<=\.\.\. ).*)""",
        "%#. ", ".", ("if", "for", "parfor", "while", "switch", "try", "function"),
    ),
    ".jl": Style(
        rf'''({_nested("#=", "=#")}|#.*|"""[^\0]*?(?:"""|\Z)|{_QUOTED})''', "#", _OPERATORS,
        ("if", "for", "while", "try", "function", "begin", "let", "do", "struct", "macro", "quote",
         "module", "baremodule"),
        ("function", "struct"), True,
    ),
    ".wl": Style(rf'({_nested("(*", "*)")}|"[^"]*+")', "(", _OPERATORS, (), ()),
}  # fmt: skip


def byte_table(characters: str) -> Any:
    """A table that tells, for each byte, whether it is one of them."""
    table = np.zeros(256, bool)
    table[list(characters.encode())] = True
    return table


IS_WORD = np.array([chr(k).isalnum() or k == ord("_") or k > 127 for k in range(256)])
_IS_DIGIT = byte_table("0123456789")
_BRACKETS = byte_table("([{").astype(np.int8) - byte_table(")]}")


def _levels(steps: Any) -> Any:
    """The running sum before each step and after the last, which never goes below 0."""
    sums = np.cumsum(steps, dtype=np.int64)
    return np.append(0, sums - np.minimum.accumulate(np.minimum(sums, 0)))


def any_in(chosen: Any, groups: Any, count: int) -> Any:
    """For each of `count` groups, whether one of its members is chosen."""
    found = np.zeros(count, bool)
    found[groups[chosen]] = True
    return found


class Lines:
    """A script's lines, and its `bytes`: a comment is blanks, a string quotes, non-ASCII 128."""

    def __init__(self, text: str, ending: str) -> None:
        self.ending, self.style, text = ending, STYLES[ending], text + "\n"
        self._points = np.frombuffer(text.encode("utf-32-le", "replace"), np.uint32)
        points = self._points if text.isascii() else np.minimum(self._points, 128)
        code = points.astype(np.uint8)
        if ending in (".jl", ".wl") and not text.isascii():  # arrows and operators end a word
            code[(self._points - np.uint32(0x2190) < 0x170) | (self._points == 0xD7)] = ord("*")
        self.ends = np.flatnonzero(code == ord("\n"))
        self.starts = np.append(0, self.ends[:-1] + 1)
        pieces = re.split(self.style.hidden, text)
        lengths = np.fromiter(map(len, pieces), np.int64, len(pieces))
        kinds = np.zeros(len(pieces), np.uint8)
        bounds = np.cumsum(lengths)[:-1].reshape(-1, 2)
        kinds[1::2] = np.where(byte_table(self.style.comments)[code[bounds[:, 0]]], 1, 2)
        #: Where the inside of each short text begins and ends, and the bytes with those insides.
        self.texts = bounds[(kinds[1::2] == 2) & (lengths[1::2] > 2) & (lengths[1::2] < _LONG_TEXT)]
        self.texts, self.unmasked = self.texts + np.array([1, -1]), code.tobytes() + bytes(8)
        kind = np.repeat(kinds, lengths)
        self._is_comment, is_text = kind == 1, kind == 2
        np.putmask(code, self._is_comment, ord(" "))
        np.putmask(code, is_text, _QUOTE)
        self.bytes = np.append(code, np.zeros(8, np.uint8))
        is_code = (code > ord(" ")) | (code == _CELL)
        #: The places of the characters of code. A text counts as one.
        self.marks = np.flatnonzero(is_code & ~(is_text & np.roll(is_text, 1)))
        #: For each line, how many of those come before its end.
        self.reach = np.searchsorted(self.marks, self.ends)
        self.sizes = np.diff(self.reach, prepend=0)
        self.goes_on_text = is_text[self.starts - 1]
        #: Whether a line has code, or ends a text that began above it.
        self.is_filled = (self.sizes > 0) | (self.goes_on_text & ~is_text[self.ends])

    def text_of(self, k: int) -> str:
        """Line k, without its comments."""
        at = slice(self.starts[k], self.ends[k])
        points = np.where(self._is_comment[at], np.uint32(ord(" ")), self._points[at])
        return points.tobytes().decode("utf-32-le").rstrip(" ")


class Outline:
    """A row is a line with its continuations, and a statement is a row with its blocks."""

    def __init__(self, lines: Lines) -> None:
        self.lines, code = lines, lines.bytes
        self._brackets = brackets = np.flatnonzero(byte_table("([{}])")[code])
        self._depths = _levels(_BRACKETS[code[brackets]])
        lengths = np.diff(brackets + 1, prepend=0, append=len(code))
        #: For each byte, whether a bracket is open.
        self.is_in_brackets = np.repeat(self._depths > 0, lengths)
        self._find_words()
        self._find_rows()
        self.is_head = self._find_heads()

    def openers(self, places: Any) -> Any:
        """For places in brackets, where the innermost of those opens."""
        if not len(places) or not self._depths.any():
            return places
        size, opens = len(self.lines.bytes), np.diff(self._depths) > 0
        ranked = np.sort(self._depths[1:][opens] * size + self._brackets[opens], kind="stable")
        ranks = self._depths[np.searchsorted(self._brackets, places)] * size + places
        return ranked[np.searchsorted(ranked, ranks) - 1] % size

    def between(self, starts: Any, ends: Any) -> Any:
        """For each word, whether it begins within one of these stretches."""
        count = len(self.at) + 1
        if not len(starts):
            return np.zeros(count - 1, bool)
        first, last = (np.searchsorted(self.at, places) for places in (starts, ends))
        steps = np.bincount(first, minlength=count) - np.bincount(last, minlength=count)
        return np.cumsum(steps[:-1]) > 0

    def quoted(self, has_code: Any) -> tuple[Any, Any]:
        """The rows and keys of names in texts: whole texts, and the words in rows with code."""
        code, texts = self.lines.unmasked, self.lines.texts
        words = [
            word.span()
            for start, end in texts[has_code[self.row_at[texts[:, 0]]]][:_MOST_TEXTS].tolist()
            for word in _NAME.finditer(code, start, end)
        ]
        at, after = np.concatenate([texts, np.array(words, np.int64).reshape(-1, 2)]).T
        return self.row_at[at], _keys(code, at, after)

    def among(self, words: Iterable[str]) -> Any:
        """For each word, whether it is one of these."""
        return self.has_key(keys_of(words))

    def has_key(self, keys: Any) -> Any:
        """For each word, whether it has one of these keys."""
        keys = keys[self._is_used[slots_of(keys)]]
        if len(keys) < 6:
            return np.any([self.keys == key for key in keys] or [np.zeros_like(self.at, bool)], 0)
        found = any_in(slice(None), slots_of(keys), SLOTS)[self.slots]
        found[found] = np.isin(self.keys[found], keys)
        return found

    def rows_with(self, words: Any) -> Any:
        return any_in(words, self.row_of, len(self.rows))

    def _find_words(self) -> None:
        code = self.lines.bytes
        is_word = (IS_WORD | byte_table("." if self.lines.ending == ".R" else ""))[code]
        edges = np.flatnonzero(is_word != np.roll(is_word, 1))
        at, after = edges[::2].copy(), edges[1::2]
        if self.lines.ending in (".jl", ".wl"):  # 2k and 1e3k are products
            numbers = np.flatnonzero(_IS_DIGIT[code[at]])
            for _ in range(_MOST_DIGITS):
                at[numbers] += 1
                here = at[numbers]
                is_power = byte_table("ef_" if self.lines.ending == ".jl" else "")[code[here]]
                numbers = numbers[_IS_DIGIT[code[here]] | (is_power & _IS_DIGIT[code[here + 1]])]
        is_name = ~_IS_DIGIT[code[at]] & (at < after)
        #: Where each word begins, and the place after it.
        self.at, self.after = at[is_name], after[is_name]
        self.keys = _keys(code, self.at, self.after)
        self.slots = slots_of(self.keys)
        self._is_used = any_in(slice(None), self.slots, SLOTS)
        self.is_outside = ~self.is_in_brackets[self.at]

    def _find_rows(self) -> None:
        lines, code = self.lines, self.lines.bytes
        self.filled = filled = np.flatnonzero(lines.is_filled)
        marks = np.append(lines.marks, len(code) - 1)
        first = marks[(lines.reach - lines.sizes)[filled]]
        ends = np.roll(marks[lines.reach[filled] - 1], 1)
        before = code[ends]
        is_row = ~self.is_in_brackets[first] & ~byte_table(lines.style.going_on)[before]
        is_row &= ~lines.goes_on_text[filled]
        is_row[:1] = True
        #: Where each row begins, and the last character of the row before it, with its place.
        self.rows, self._before, self._ends_before = first[is_row], before[is_row], ends[is_row]
        self.row_of_line = np.cumsum(is_row) - 1
        self.indents = self.rows - lines.starts[filled[is_row]]
        lengths = np.diff(self.rows[1:], prepend=0, append=len(code))
        self.row_at = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
        self.row_of = self.row_at[self.at].astype(np.intp)
        self.is_first = self.at == self.rows[self.row_of]

    def _find_heads(self) -> Any:
        """For each row, whether a statement begins with it."""
        ending, code = self.lines.ending, self.lines.bytes
        is_head = ~self.rows_with(self.is_first & self.among(["else", "elif", "except", "finally"]))
        if ending == ".py":
            is_head &= (self.indents == 0) & (code[np.roll(self.rows, 1)] != ord("@"))
        elif ending == ".R":  # a head such as `function(x)` may have its body on the next line
            is_closed = self._before == ord(")")
            ends = self._ends_before.copy()
            ends[is_closed] = self.openers(ends[is_closed])
            heads = self.after[self.among(["function", "if", "for", "while", "else", "repeat"])]
            heads = np.append(heads, heads + (code[heads] == ord(" ")))
            is_head &= ~np.isin(ends + ~is_closed, heads)
        elif self.lines.style.opening:
            is_head &= self._is_outside_blocks()
        is_head[:1] = True
        return is_head

    def _is_outside_blocks(self) -> Any:
        """In MATLAB a function may have no `end`, and then stops where the next begins."""
        counts = self.is_outside & (self.lines.bytes[self.at - 1] != ord("."))
        steps = (self.among(self.lines.style.opening).astype(int) - self.among(_ENDS)) * counts
        is_function = self.among(["function"]) & counts
        if self.lines.ending == ".m" and steps.sum() >= max(is_function.sum(), 1):
            begins = self.rows_with(is_function)
            steps[is_function] = 0
        else:
            begins = np.zeros(len(self.rows), bool)
        is_outside = _levels(np.bincount(self.row_of, steps, len(self.rows)))[:-1] == 0
        return begins | (is_outside & (np.cumsum(begins) == 0))


def slots_of(keys: Any) -> Any:
    """Places in a table, by Fibonacci hashing."""
    shift = np.uint64(65 - SLOTS.bit_length())
    return (keys * np.uint64(0x9E3779B97F4A7C15) >> shift).view(np.int64)


def _keys(code: Any, at: Any, after: Any) -> Any:
    """A 64-bit key for each word, from its first eight letters and its last eight."""
    eights, lengths = np.ndarray(len(code) - 7, "<u8", code, strides=(1,)), after - at
    spare = (64 - 8 * np.minimum(lengths, 8)).astype(np.uint64)
    keys, is_long = eights[at] << spare >> spare, lengths > 8
    keys[is_long] += eights[after[is_long] - 8] * np.uint64(31)
    return keys


def keys_of(words: Iterable[str]) -> Any:
    encoded = [word.encode("latin-1") for word in words]
    bounds = np.cumsum([0, *map(len, encoded)])
    return _keys(b"".join(encoded) + bytes(8), bounds[:-1], bounds[1:])
