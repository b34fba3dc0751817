"""Of a long script, the statements that can reach a solver. The rest is never parsed.

A statement is kept if it may set a name that a kept one uses. Where that is in doubt, it is kept.
"""

from collections.abc import Collection
from typing import Any

import numpy as np

from ..._errors import InputError
from ..sources import Source
from .outline import SLOTS, Lines, Outline, among, any_in

#: Characters of code, other than blanks, comments and texts, that are parsed: always, and at most.
_SHORT, MOST_CODE = 20_000, 40_000
_MOST_ROUNDS = 20
#: The first words of statements that only draw or print.
_OUTPUT = """plt ax axes axs fig sns print plot plot3 lines points legend title xlabel ylabel zlabel
    figure subplot hold grid axis xlim ylim disp fprintf printf cat abline text matplot par println
    display savefig scatter ggplot ggsave set message""".split()  # noqa: SIM905
#: Words by which a function sets what is outside it, and those by which anything may be set.
_SHARING = ("global", "nonlocal", "assign", "assignin", "evalin")
_READING = """import source include load run attach list2env eval evalin exec clear globals assign
    assignin setattr""".split()  # noqa: SIM905
_KEYWORDS = """if elif elseif else for in while try except catch with as def class function struct
    end return and or not is None True False TRUE FALSE NULL pass""".split()  # noqa: SIM905


def excerpt(source: Source, ending: str, solvers: Collection[str]) -> Source:
    if len(source.text) <= _SHORT:
        return source
    lines = Lines(source.text, ending)
    kept = lines.is_filled
    if lines.sizes.sum() > _SHORT:
        kept = _Slice(Outline(lines), solvers).lines()
    if lines.sizes[kept].sum() > MOST_CODE:
        raise InputError(
            f"the model's part of a script may hold {MOST_CODE:,} characters of code; "
            "give only the rates, their values and the solver's call"
        )
    numbers = np.flatnonzero(kept).tolist()
    places = [source.lines[k] for k in numbers or [0]]
    return Source(source.name, "\n".join(map(lines.text_of, numbers)), places)


class _Slice:
    def __init__(self, outline: Outline, solvers: Collection[str]) -> None:
        self._outline, self._ending = outline, outline.lines.ending
        own = self._bytes = outline.lines.bytes
        self._next = own[outline.after]
        self._is_field = among(".$")[own[outline.at - 1]]
        self._solves = outline.rows_with(outline.are(solvers) & among("([ ")[self._next])
        self._find_signs()
        is_output = outline.rows_with(outline.is_first & outline.are(_OUTPUT))
        self._is_output = is_output & (self._signs < 0) & ~self._solves
        self._defines = outline.rows_with(
            outline.is_outside & outline.are(outline.lines.style.defining)
        )
        self._find_statements()

    def _find_signs(self) -> None:
        """For each row, where its last assignment's sign is, and whether it has R's `<<-`."""
        own, outline = self._bytes, self._outline
        signs = np.flatnonzero((own == ord("=")) | (own == ord("<")))
        is_arrow = (own[signs] == ord("<")) & (own[signs + 1] == ord("-"))
        is_equals = (
            (own[signs] == ord("="))
            & ~among("=<>!~")[own[signs - 1]]
            & (own[signs + 1] != ord("="))
        )
        self._shares = any_in(
            is_arrow & (own[signs - 1] == ord("<")), outline.row_at(signs), len(outline.rows)
        )
        self._shares |= outline.rows_with(outline.are(_SHARING))
        signs = signs[is_arrow | is_equals]
        signs = signs[~outline.is_in_brackets(signs)]
        self._signs = np.full(len(outline.rows), -1)
        self._signs[outline.row_at(signs)] = signs

    def _find_statements(self) -> None:
        """A long block around a solver, such as `main`, is taken row by row. Its frame is kept."""
        outline = self._outline
        whole = np.cumsum(outline.is_head) - 1
        sizes = np.bincount(whole[outline.row_of_line], outline.lines.sizes[outline.filled])
        is_split = ((sizes > _SHORT / 2) & any_in(self._solves, whole, len(sizes)))[whole]
        is_frame = outline.rows_with(
            outline.is_outside & outline.are([*_KEYWORDS, *outline.lines.style.opening])
        )
        is_frame |= (self._signs < 0) & ~self._is_output
        is_frame |= (outline.indents > np.roll(outline.indents, 1)) & (self._ending == ".py")
        self._of_row = np.cumsum(outline.is_head | is_split) - 1
        self._of, self._count = self._of_row[outline.row_of], int(self._of_row[-1]) + 1
        self._sizes = np.bincount(self._of, minlength=self._count)
        self._is_split, self._is_frame = self._with(is_split), self._with(is_split & is_frame)
        is_outermost = (
            outline.is_head | is_split | (outline.indents == 0) * (self._ending in (".py", ".R"))
        )
        self._is_naming = self._defines & is_outermost
        self._is_definition = self._with(self._is_naming)

    def _with(self, rows: Any) -> Any:
        return any_in(rows, self._of_row, self._count)

    def _holding(self, words: Any) -> Any:
        return any_in(words, self._of, self._count)

    def lines(self) -> Any:
        outline = self._outline
        kept = self._with(self._solves) | self._is_frame
        is_late = np.arange(self._count) > np.flatnonzero(kept).max(initial=self._count)
        is_late &= not (kept & (self._is_definition | self._is_split)).any()
        acts = self._is_definition & (kept | self._with(self._shares))
        kept = kept if kept.any() else self._is_definition
        kept |= (
            self._holding(outline.are(_READING) & ~self._is_field) & ~is_late & ~self._is_definition
        )
        names, sets = self._setting()
        kept = self._closure(kept, (sets & ~is_late[self._of]) | names, names, acts)
        rows = (kept & ~self._overwritten(kept))[self._of_row]
        is_repeat = self._is_output & np.roll(self._is_output, 1)
        rows &= ~(is_repeat & (outline.indents == np.roll(outline.indents, 1)))
        needed = np.zeros(len(outline.lines.starts), bool)
        needed[outline.filled] = rows[outline.row_of_line]
        ends_cell = self._bytes[outline.lines.ends - 1] == ord("\f")
        cells = np.cumsum(ends_cell) - ends_cell
        return needed | (ends_cell & any_in(needed, cells, cells[-1] + 1)[cells])

    def _setting(self) -> tuple[Any, Any]:
        """The words that a definition names, and the others whose statement may change them."""
        outline, row = self._outline, self._outline.row_of
        sign = self._signs[row]
        is_target, is_called = outline.at < sign, self._next == ord("(")
        is_plain = ~self._is_field & ~outline.are(_KEYWORDS) & ~self._is_output[row]
        is_own = outline.is_first if self._ending == ".R" else ~is_target | (self._ending != ".m")
        names = is_plain & self._is_naming[row] & outline.is_outside & is_own
        if self._ending in (".jl", ".wl"):  # f(x) = … does not set x
            is_target &= outline.is_outside | ~outline.rows_with(outline.is_first & is_called)[row]
        if outline.lines.style.has_references:
            sets = is_target | (~is_called & ((sign < 0) | self._is_handed_on()))
            is_changed = outline.is_first & among("[.")[self._next]
        else:
            sets = is_target | (~is_called & (sign < 0) & self._may_set_unsigned())
            sets |= (self._next == ord("<")) | (self._bytes[outline.after + 1] == ord("<"))
            is_changed = is_target & (self._ending == ".R")
        is_local = (self._is_definition & ~self._with(self._shares))[self._of] & ~is_changed
        return names, sets & is_plain & ~is_local

    def _is_handed_on(self) -> Any:
        """What stands whole on the right of a sign may be changed under another name."""
        outline = self._outline
        is_operator = among("+-*/^")[self._bytes]
        is_beside = is_operator | np.roll(is_operator, -1)
        is_library = outline.rows_with(outline.are(["np", "numpy", "math"]))
        return ~(is_beside[outline.at - 2] | is_beside[outline.after] | is_library[outline.row_of])

    def _may_set_unsigned(self) -> Any:
        """With no sign outside brackets, a value changes only by a keyword, `->` or `n++`."""
        outline, own = self._outline, self._bytes
        ends = np.flatnonzero(own == ord(">"))
        is_open = outline.rows_with(
            outline.are(
                ["for", "if", "while", "global", "assign"] if self._ending == ".R" else ["global"]
            )
        )
        is_open[outline.row_at(ends[own[ends - 1] == ord("-")])] = True
        return outline.is_first | (is_open | (self._ending == ".wl"))[outline.row_of]

    def _closure(self, kept: Any, sets: Any, names: Any, acts: Any) -> Any:
        """A function that `acts`, by solving or by setting a global, needs its callers too."""
        outline, slots, of = self._outline, self._outline.slots, self._of
        setters, set_slots = of[sets], slots[sets]
        is_read = ~self._is_output[outline.row_of] & ~self._is_field
        bounds = np.append(0, np.cumsum(self._sizes))
        new = kept
        for _ in range(_MOST_ROUNDS):
            first, count = bounds[:-1][new], self._sizes[new]
            words = np.repeat(first - np.cumsum(count) + count, count) + np.arange(count.sum())
            wanted = any_in(is_read[words], slots[words], SLOTS)
            found = any_in(wanted[set_slots], setters, self._count)
            if (acting := names[words] & acts[of[words]]).any():
                callers = self._holding(any_in(acting, slots[words], SLOTS)[slots] & ~names)
                found, acts = found | callers, acts | (callers & self._is_definition)
            new, kept = found & ~kept, kept | found
            if not new.any():
                return kept
        return np.ones(self._count, bool)

    def _overwritten(self, kept: Any) -> Any:
        """`x = 1`, where the next statement that is kept is `x = 2`."""
        outline = self._outline
        if kept.sum() < 100:
            return np.zeros(self._count, bool)
        sign = self._signs[outline.row_of]
        is_plain = outline.is_first & (sign >= outline.after) & (sign - outline.after < 2)
        is_plain &= (sign == outline.after) | (self._next == ord(" "))
        is_plain &= (self._sizes == 1)[self._of]
        targets = np.zeros(self._count, np.uint64)
        targets[self._of[is_plain]] = outline.keys[is_plain]
        order = np.flatnonzero(kept)
        own, found = (targets * ~self._is_frame)[order], np.zeros(self._count, bool)
        found[order[:-1]] = (own[:-1] == own[1:]) & (own[:-1] > 0)
        return found
