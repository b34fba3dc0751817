"""A static backward slice (Weiser, 1984) of a long script from its solvers. Only that is parsed.

A statement is kept if it may change a name that a kept one uses, or if that is in doubt.
"""

import re
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

import numpy as np

from ecophase._base.errors import InputError
from ecophase._model.readers.sources import Script, SourceFile
from .naming import PARAMETERS_NAME, species_in
from .outline import IS_WORD, SLOTS, Lines, Outline, any_in, byte_table, keys_of, slots_of

#: Characters of code, other than blanks, comments and texts, that are parsed: always, and at most.
_SHORT, MOST_CODE = 20_000, 40_000
#: Rounds of a search for a fixed point. After them, all that is in doubt is kept.
_MOST_ROUNDS = 20
#: The links in a chain of aliases that are traced, and the statements from which dead stores go.
_ALIAS_ROUNDS, _MANY_STATEMENTS = 3, 100
#: The first words of statements that only draw or print, unless the script has them for its own.
_CANVASES = ["plt", "ax", "axes", "axs", "fig", "sns"]
_OUTPUT = """plt ax axes axs fig sns print plot plot3 lines points legend title xlabel ylabel zlabel
    figure subplot subplots hold grid axis xlim ylim disp fprintf printf cat abline text matplot par
    println display savefig scatter ggplot ggsave set message clc clf drawnow Plot ListPlot Print
    ListLinePlot ParametricPlot LogPlot Show Export""".split()  # noqa: SIM905
#: Functions that leave their arguments as they are, and those that do not.
_HARMLESS = """len length size range enumerate zip float int str list tuple dict round abs sum min
    max minimum maximum mean sqrt exp log sin cos tan format""".split()  # noqa: SIM905
_CHANGING = """append extend insert pop popitem remove clear update setdefault sort reverse fill put
    resize copyto shuffle setattr AppendTo PrependTo AssociateTo AddTo SubtractFrom TimesBy DivideBy
    Increment Decrement Set SetDelayed Unset""".split()  # noqa: SIM905
#: Words by which a function sets what is outside it, and those by which anything may be set.
_SHARING = ("global", "nonlocal")
_READING = """source sys.source include load run attach list2env eval evalin evalc exec clear
    clearvars rm globals locals vars assign assignin delayedAssign setattr Clear ClearAll Remove Get
    ToExpression module baremodule""".split()  # noqa: SIM905
#: Words that take code, or a function's name, in a text.
_QUOTING = """eval evalin evalc exec parse inline str2func feval do.call match.fun get getattr
    ToExpression""".split()  # noqa: SIM905
#: Words that give a reference, in languages whose other values are copied.
_HANDLES = """new.env list2env as.environment environment globalenv .GlobalEnv R6Class setRefClass
    Map""".split()  # noqa: SIM905
#: Solvers whose result is given its values afterwards.
_UNFINISHED = ("ode", "ParametricNDSolve", "ParametricNDSolveValue")
_KEYWORDS = """if elif elseif else for in while try except catch with as def class function struct
    end return and or not is None True False TRUE FALSE NULL pass lambda""".split()  # noqa: SIM905
#: The names that may be read as a start, times or values when there is no solver.
_USUAL = re.compile(
    rf"[a-z]_?0|.*init.*|state_?0?|start.*|y?ini|ics?|[fst]|u\x80|times?|t_?span|t_?eval"
    rf"|{PARAMETERS_NAME.pattern}",
    re.IGNORECASE,
)


def excerpt(
    source: SourceFile, script: Script, ending: str, solvers: Collection[str]
) -> SourceFile:
    if len(source.text) <= _SHORT:
        return source
    lines = Lines(source.text, ending)
    kept = lines.is_filled
    if lines.sizes.sum() > _SHORT:
        is_part = source.name.lower().endswith(ending.lower())
        beyond = partial(script.words_beyond, source, ending)
        kept = _Slicer(Outline(lines), solvers).lines(is_part, beyond)
    if lines.sizes[kept].sum() > MOST_CODE:
        raise InputError(
            f"the model's part of a script may hold {MOST_CODE:,} characters of code; "
            "give only the rates, their values and the solver's call"
        )
    numbers = np.flatnonzero(kept).tolist()
    places = [source.lines[k] for k in numbers or [0]]
    return SourceFile(source.name, "\n".join(map(lines.text_of, numbers)), places)


class _Slicer:
    """The slicer. Its masks have an entry for each word, for each row, or for each statement."""

    def __init__(self, outline: Outline, solvers: Collection[str]) -> None:
        self._outline, self._ending = outline, outline.lines.ending
        code = self._bytes = outline.lines.bytes
        self._next, self._last = code[outline.after], code[outline.at - 1]
        self._is_field = byte_table(".$")[self._last]
        self._is_called = self._next == ord("[" if self._ending == ".wl" else "(")
        self._is_called |= (self._next == ord("!")) & (code[outline.after + 1] == ord("("))
        self._is_plain = ~self._is_field & ~outline.among(_KEYWORDS)
        self._is_defining = outline.among(outline.lines.style.defining)
        self._defines = outline.rows_with(outline.is_outside & self._is_defining)
        self._find_signs()
        self._find_output()
        self._find_solvers(solvers)
        self._find_statements()
        self._find_functions()

    def _in_row_with(self, words: Any) -> Any:
        return self._outline.rows_with(words)[self._outline.row_of] if words.any() else words

    def _alike(self, words: Any) -> Any:
        """The words that are spelt as one of these, and by chance a few more."""
        slots = self._outline.slots
        return any_in(words, slots, SLOTS)[slots] if words.any() else words

    def _rows_at(self, places: Any) -> Any:
        return any_in(slice(None), self._outline.row_at[places], len(self._outline.rows))

    def _pairs(self, pair: str) -> Any:
        places = np.flatnonzero(self._bytes == ord(pair[1]))
        return places[self._bytes[places - 1] == ord(pair[0])]

    def _find_signs(self) -> None:
        """Each row's last assignment outside brackets, and the targets of all assignments."""
        code, outline = self._bytes, self._outline
        signs = np.flatnonzero(code == ord("="))
        signs = signs[~byte_table("=<>!~")[code[signs - 1]] & (code[signs + 1] != ord("="))]
        if self._ending == ".R":
            signs = np.sort(np.append(signs, self._pairs("<-") - 1), kind="stable")
        is_inner = outline.is_in_brackets[signs]
        self._signs = np.full(len(outline.rows), -1)
        self._signs[outline.row_at[signs[~is_inner]]] = signs[~is_inner]
        self._sign = self._signs[outline.row_of]
        self._is_target = outline.at < self._sign
        self._is_inner_target = self._inner_targets(signs[is_inner])
        self._shares = outline.rows_with(outline.among(_SHARING))
        if self._ending == ".R":
            self._shares |= self._rows_at(np.append(self._pairs("<<"), self._pairs(">>")))
        ends = np.flatnonzero(code == ord(";"))
        leads = np.searchsorted(outline.at, ends[~outline.is_in_brackets[ends]])
        #: The first word of a row, or after a semicolon.
        self._is_lead = outline.is_first.copy()
        self._is_lead[leads[leads < len(outline.at)]] = True

    def _inner_targets(self, signs: Any) -> Any:
        """The targets of assignments in brackets, to the right, or with no sign. Not `f(a=1)`."""
        code, outline, ending = self._bytes, self._outline, self._ending
        if ending == ".py":
            signs = signs[code[signs - 1] == ord(":")]
        openers = outline.openers(signs)
        if ending not in (".py", ".wl"):
            is_call = (IS_WORD | byte_table("!)]"))[code[openers - 1]] & (code[openers] != ord("{"))
            has_block = outline.rows_with(outline.among(outline.lines.style.opening))
            sets = ~is_call | (code[signs] != ord("=")) | has_block[outline.row_at[signs]]
            signs, openers = signs[sets], openers[sets]
        starts = outline.lines.starts[np.searchsorted(outline.lines.ends, signs)]
        is_level = starts > openers  # or else the target may have begun on an earlier line
        is_level[is_level] = outline.openers(starts[is_level]) == openers[is_level]
        found = outline.between(np.where(is_level, starts, openers), signs)
        pairs = {".R": ["->", "<>"], ".wl": ["++", "--"], ".m": ["++", "--"]}.get(ending, [])
        for places in map(self._pairs, pairs):
            found |= self._rows_at(places)[outline.row_of]
        return found | (np.roll(outline.among(["for"]), 1) & (ending == ".R"))

    def _find_output(self) -> None:
        outline = self._outline
        is_output = outline.among(_OUTPUT)
        is_named = self._is_target & (self._is_lead | outline.is_outside)
        is_named &= ~byte_table("[.$")[self._next] & ~self._is_field
        if self._ending != ".R":
            is_named |= self._defines[outline.row_of] & outline.is_outside & self._is_called
        #: The words that the script gives a meaning.
        self._is_named, is_own = is_named, is_named & is_output
        if is_own.any():
            is_drawn = self._in_row_with(is_output & ~self._is_target & ~is_named)
            is_output &= ~self._alike(is_own & ~(is_drawn & ~self._defines[outline.row_of]))
        is_part = byte_table(".$" if self._ending == ".wl" else ".$[")[self._next]
        self._draws = is_output & (~is_part | self._is_field | outline.among(_CANVASES))
        self._changes = outline.among(_CHANGING) & self._is_called
        if self._ending == ".jl":
            self._changes |= (self._next == ord("!")) & self._is_called & ~self._draws
        elif self._ending == ".py":
            self._changes |= outline.among(["out"]) & (self._next == ord("=")) & ~outline.is_outside
        does_more = (self._is_lead & ~self._draws) | self._is_inner_target | self._changes
        self._is_output = outline.rows_with(outline.is_first) & (self._signs < 0)
        self._is_output &= ~outline.rows_with(does_more)

    def _find_solvers(self, solvers: Collection[str]) -> None:
        """A solver may be called, handed on, named in a text, or given another name."""
        outline = self._outline
        is_solver, is_import = outline.among(solvers), self._in_row_with(outline.among(["import"]))
        found = is_solver & ~is_import & self._is_called
        aliases = np.roll(is_solver & is_import, 2) & np.roll(outline.among(["as"]), 1)
        is_own = outline.has_key(outline.keys[is_solver & self._is_named]) & ~self._is_field
        is_solver &= ~is_own
        handed = is_solver & ~is_import & ~self._is_called & (self._next != ord("="))
        found, aliases = found | handed, outline.has_key(outline.keys[aliases])
        if (handed | aliases).any():
            for _ in range(_ALIAS_ROUNDS):
                is_alias = self._in_row_with(handed) & self._is_named & self._is_lead
                aliases |= outline.has_key(outline.keys[is_alias])
                is_last = byte_table(";\n")[self._next]
                handed = aliases & outline.is_outside & ~self._is_target & is_last
                found |= aliases & ~is_import & (self._is_called | handed)
        is_unfinished = found & outline.among(_UNFINISHED) & (self._ending != ".R")
        found |= self._alike(self._in_row_with(is_unfinished) & self._is_named & self._is_lead)
        if is_unfinished.any() and self._ending == ".py":
            is_setter = outline.among(["set_initial_value", "set_f_params", "integrate"])
            found |= is_setter & self._is_called
        self._solves = outline.rows_with(found)
        is_quoting = outline.rows_with(outline.among(_QUOTING))
        has_code = is_quoting | self._solves if self._ending == ".m" else is_quoting
        rows, keys = outline.quoted(has_code)
        naming = rows[is_quoting[rows] & np.isin(keys, keys_of(solvers))]
        self._solves[naming], self._is_solved = True, len(naming) or (found & ~is_own).any()
        self._is_output &= ~self._solves & ~is_quoting
        is_read = ~self._is_output[rows]
        self._quoted_rows, self._quoted = rows[is_read], slots_of(keys[is_read])

    def _find_statements(self) -> None:
        """A long block around a solver, such as `main`, is taken row by row. Its frame is kept."""
        outline = self._outline
        whole = np.cumsum(outline.is_head) - 1
        sizes = np.bincount(whole[outline.row_of_line], outline.lines.sizes[outline.filled])
        is_split = ((sizes > _SHORT / 2) & any_in(self._solves, whole, len(sizes)))[whole]
        is_frame = is_split
        if is_split.any():
            is_keyword = outline.among([*_KEYWORDS, *outline.lines.style.opening])
            is_frame = outline.rows_with(outline.is_outside & is_keyword)
            is_frame |= (self._signs < 0) & ~self._is_output
            is_frame |= (outline.indents > np.roll(outline.indents, 1)) & (self._ending == ".py")
        self._of_row = np.cumsum(outline.is_head | is_split) - 1
        self._of, self._count = self._of_row[outline.row_of], int(self._of_row[-1]) + 1
        self._sizes = np.bincount(self._of, minlength=self._count)
        self._is_split = self._with_rows(is_split)
        self._is_frame = self._with_rows(is_split & is_frame)
        is_outermost = outline.is_head | is_split
        if self._ending in (".py", ".R"):
            is_outermost |= outline.indents == 0
        self._is_naming = self._defines & is_outermost
        self._is_definition = self._with_rows(self._is_naming)

    def _find_functions(self) -> None:
        """The words that definitions name, and the rows that wait for a call in other ways."""
        outline, ending = self._outline, self._ending
        is_own = outline.is_first if ending == ".R" else ~self._is_target | (ending != ".m")
        is_own = is_own & self._is_plain & outline.is_outside
        self._names = is_own & self._is_naming[outline.row_of]
        marks = {".m": ["@("], ".jl": ["->"], ".R": ["\\("], ".wl": [":=", "&;", "&\n"]}
        is_short = outline.rows_with(
            outline.among(["lambda", "Function"]) & outline.is_outside
            | (outline.is_first & self._is_called & self._is_target & (ending in (".jl", ".wl")))
        )
        for places in map(self._pairs, marks.get(ending, [])):
            is_short |= self._rows_at(places[~outline.is_in_brackets[places - 1]])
        is_short |= self._shares & outline.rows_with(self._is_defining) & ~self._defines
        self._is_short = is_short
        self._is_function = self._with_rows(is_short | self._defines)
        #: The words by which they are called, methods among them.
        self._callees = self._names | (is_short[outline.row_of] & self._is_lead & self._is_target)
        is_inner = self._defines[outline.row_of] & ~self._draws
        is_inner &= self._is_named & self._is_lead if ending == ".R" else is_own & self._is_called
        self._callees |= is_inner

    def _with_rows(self, rows: Any) -> Any:
        return any_in(rows, self._of_row, self._count)

    def _with_words(self, words: Any) -> Any:
        return any_in(words, self._of, self._count)

    def lines(self, is_part: bool, beyond: Callable[[], set[str]]) -> Any:
        """A mask of the lines to keep. `beyond` gives the words of a part's other files."""
        outline = self._outline
        is_reading = outline.among(_READING) & ~self._is_field
        is_reading &= ~outline.has_key(outline.keys[is_reading & self._is_named])
        if self._ending == ".m":  # a lone word may run a script
            is_lone = self._is_lead & byte_table(";\n")[self._next] & self._is_plain & ~self._draws
            is_reading |= is_lone & ~self._is_definition[self._of] & ~self._alike(self._is_named)
        kept, reads = (self._with_rows(self._solves) | self._is_frame, self._with_words(is_reading))
        if self._ending == ".wl":
            reads |= self._with_rows(self._rows_at(self._pairs("<<")))
        sets, acts = self._setters(kept | reads)
        is_late = np.arange(self._count) > np.flatnonzero(kept).max(initial=self._count)
        is_late &= ~self._is_function & ~(kept & (self._is_function | self._is_split)).any()
        is_code = ~self._is_output
        fits = outline.lines.sizes[outline.filled][is_code[outline.row_of_line]].sum() <= MOST_CODE
        if not self._is_solved:
            kept |= self._with_rows(is_code) if fits or is_part else self._likely_rates()
            acts, is_late = self._is_function, np.zeros_like(is_late)
        elif fits and (is_part or reads.any()):
            kept |= self._with_rows(is_code) & ~is_late
        if reads.any() and (words := beyond()):
            kept |= self._with_words(outline.among(words) & (sets | self._names)) & ~is_late
        if self._ending == ".R" and outline.among(["run", "plane"]).any():  # Grind's defaults
            kept |= self._with_words(outline.among(["model", "s", "p"]) & sets) & ~is_late
            kept |= self._with_words(outline.among(["model"]) & self._names)
        imports = self._with_words(outline.among(["import", "using"])) & ~self._is_definition
        kept |= (reads | imports) & ~is_late
        kept = self._closure(kept, sets | self._names, acts, is_late)
        rows = (kept & ~self._dead_stores(kept))[self._of_row]
        is_repeat = self._is_output & np.roll(self._is_output, 1)
        rows &= ~(is_repeat & (outline.indents == np.roll(outline.indents, 1)))
        needed = np.zeros(len(outline.lines.starts), bool)
        needed[outline.filled] = rows[outline.row_of_line]
        ends_cell = self._bytes[outline.lines.ends - 1] == ord("\f")
        cells = np.cumsum(ends_cell) - ends_cell
        return needed | (ends_cell & any_in(needed, cells, cells[-1] + 1)[cells])

    def _likely_rates(self) -> Any:
        """What may be read as the rates and their values, where there is no solver."""
        outline = self._outline
        targets = np.flatnonzero(self._is_target & self._is_plain)
        targets = targets[np.unique(outline.keys[targets], return_index=True)[1]]
        if len(targets) > MOST_CODE:  # a name that ends in two digits is none of those
            targets = targets[~byte_table("0123456789")[self._bytes[outline.after[targets] - 2]]]
        spans = zip(outline.at[targets].tolist(), outline.after[targets].tolist(), strict=True)
        names = (outline.lines.unmasked[start:end].decode("latin-1") for start, end in spans)
        is_usual = outline.among(n for n in names if _USUAL.fullmatch(n) or species_in(n))
        found = self._is_function | self._with_words(is_usual & self._is_target)
        found[-1] = True
        return found | self._with_words(outline.among(["return"]))

    def _setters(self, is_busy: Any) -> tuple[Any, Any]:
        """The words whose statement may change them, and the functions whose calls matter."""
        outline, row = self._outline, self._outline.row_of
        is_target = self._is_target
        if self._ending in (".jl", ".wl"):  # f(x) = … does not set x
            is_head = self._in_row_with(outline.is_first & self._is_called)
            is_target = is_target & (outline.is_outside | ~is_head)
        is_target = is_target | self._is_inner_target
        is_loose = self._in_row_with(self._is_lead & (outline.at > self._sign) & ~self._draws)
        is_loose |= (self._sign < 0) & ~self._is_output[row]
        is_shared, is_whole = self._may_be_aliased(), self._is_whole()
        # What is changed in place: an entry, a field, or the whole by `+=` or by a bare call.
        is_indexed = byte_table("[.$")[self._next] | self._is_called & (self._ending == ".m")
        is_changed = is_target & is_indexed
        is_changed |= is_target & byte_table("+-*/^.|")[self._bytes[self._sign - 1]]
        is_bare = self._is_lead & ~is_target & (self._is_plain | self._is_field) & ~self._draws
        is_bare &= byte_table(".[$(")[self._next]
        is_whole |= byte_table(".$")[self._next]
        is_changed |= self._in_row_with(is_bare | self._changes) & is_whole
        is_changed &= is_shared | self._in_row_with(self._changes & (self._ending == ".wl"))
        shares = self._with_rows(self._shares)
        if self._ending in (".R", ".jl"):  # a statement may follow a definition on its line
            shares |= self._with_words(self._is_lead & ~outline.is_first & self._defines[row])
        if self._ending == ".wl":
            shares |= self._with_words(self._is_inner_target)
        acts = self._with_side_effects(is_busy | shares | self._with_words(is_changed))
        calls = self._alike(self._callees & acts[self._of]) & ~self._callees
        self._is_output &= ~outline.rows_with(calls)
        is_active = self._is_plain & ~self._is_output[row]
        if self._ending == ".wl":
            sets = is_loose & ~self._is_short[row]
        else:
            openers = ["global"] if self._ending == ".m" else ["global", "for", "while"]
            is_open = outline.among(openers)
            sets = is_loose & (self._is_lead | is_shared & is_whole | self._in_row_with(is_open))
        sets = is_target | is_changed | (sets & ~self._is_called)
        if is_shared.any():
            is_given = is_active & is_shared & is_whole & ~is_target & ~self._is_called
            sets |= self._aliased(is_given, sets & is_loose | is_changed)
        sets &= is_active
        is_inside = (self._is_definition & ~shares)[self._of]
        if (is_inside & sets).any():
            returns = self._in_row_with(outline.among(["return"])) & is_whole
            is_free = sets & is_inside & is_shared & (acts[self._of] | returns)
            is_free &= ~self._is_local(is_free)
            sets, acts = sets & ~is_inside | is_free, acts | self._with_words(is_free)
        return sets, acts

    def _may_be_aliased(self) -> Any:
        """The words that may stand for something that has other names too."""
        outline = self._outline
        if outline.lines.style.has_references:
            return np.ones(len(outline.at), bool)
        found = outline.among(_HANDLES)
        for _ in range(_ALIAS_ROUNDS):
            found |= self._alike(self._in_row_with(found) & self._is_named & self._is_lead)
        return found

    def _with_side_effects(self, does: Any) -> Any:
        """The functions among these statements, and those that call one of them."""
        acts = does & self._is_function
        for _ in range(_MOST_ROUNDS):
            calls = self._alike(self._callees & acts[self._of])
            found = self._with_words(calls) & self._is_function
            if not (found & ~acts).any():
                return acts
            acts |= found
        return self._is_function

    def _aliased(self, is_given: Any, is_changed: Any) -> Any:
        """What is handed whole to a function that may change it, or to a name that is changed."""
        outline = self._outline
        is_unknown = self._is_called & ~self._is_target & ~self._draws & ~self._callees
        if is_unknown.any():
            is_library = self._in_row_with(outline.among(["np", "numpy", "math"])) & self._is_field
            is_unknown &= ~is_library & ~outline.among([*_HARMLESS, *_KEYWORDS])
        found = is_given & self._in_row_with(is_unknown)
        is_changed = is_changed & self._is_plain
        for _ in range(_MOST_ROUNDS):
            new = is_given & self._in_row_with(self._alike(found | is_changed) & self._is_target)
            if not (new & ~found).any():
                return found
            found |= new
        return is_given

    def _is_whole(self) -> Any:
        """The words that are no operand, since an operation gives a new value."""
        code, outline, is_operator = self._bytes, self._outline, byte_table("+-*/^")
        before, beyond = code[outline.at - 2], code[outline.after + 1]
        follows = is_operator[np.where(self._last == ord(" "), before, self._last)]
        follows &= (self._last != ord("*")) | ~byte_table("([,* ")[before]
        follows &= (before != ord("<")) & (code[outline.at - 3] != ord("<"))
        precedes = is_operator[np.where(self._next == ord(" "), beyond, self._next)]
        return ~follows & ~precedes

    def _is_local(self, words: Any) -> Any:
        """Whether each of these is an argument of its function, or is assigned in it."""
        outline, found = self._outline, np.zeros(len(words), bool)
        if not words.any():
            return found
        is_argument = self._defines[outline.row_of] & (self._last != ord("="))
        is_argument &= (self._bytes[outline.at - 2] != ord("=")) & (self._ending != ".R")
        is_augmented = byte_table("+-*/^.|")[self._bytes[self._sign - 1]]
        is_bound = is_argument | (self._is_named & outline.is_outside & ~is_augmented)
        scopes = np.cumsum(self._defines | outline.is_head)[outline.row_of] * SLOTS + outline.slots
        found[words] = np.isin(scopes[words], scopes[is_bound & self._alike(words)])
        return found

    def _closure(self, kept: Any, sets: Any, acts: Any, is_late: Any) -> Any:
        """The kept statements with all that they need. A function that `acts` needs its callers."""
        outline, slots, of = self._outline, self._outline.slots, self._of
        setters, set_slots = of[sets], slots[sets]
        quoters = self._of_row[self._quoted_rows]
        is_read = ~self._is_output[outline.row_of] & ~self._is_field
        bounds = np.append(0, np.cumsum(self._sizes))
        new, called = kept, np.zeros(self._count, bool)
        for _ in range(_MOST_ROUNDS):
            first, count = bounds[:-1][new], self._sizes[new]
            words = np.repeat(first - np.cumsum(count) + count, count) + np.arange(count.sum())
            wanted = any_in(is_read[words], slots[words], SLOTS)
            wanted[self._quoted[new[quoters]]] = True
            found = any_in(wanted[set_slots], setters, self._count)
            if (acting := acts & kept & ~called).any():
                named = any_in(self._callees & acting[of], slots, SLOTS)
                is_caller = named[slots] & ~self._callees & ~self._is_output[outline.row_of]
                callers = self._with_words(is_caller)
                callers[quoters[named[self._quoted]]] = True
                found, called = found | callers, called | acting
                acts = acts | (callers & self._is_function)
            new = found & ~kept & ~is_late
            kept = kept | new
            if not (new | acts & kept & ~called).any():
                return kept
        return np.ones(self._count, bool)

    def _dead_stores(self, kept: Any) -> Any:
        """The dead stores: `x = 1`, where the next statement that is kept is `x = 2`."""
        outline = self._outline
        if kept.sum() < _MANY_STATEMENTS:
            return np.zeros(self._count, bool)
        sign = self._sign
        is_plain = outline.is_first & (sign >= outline.after) & (sign - outline.after < 2)
        is_plain &= (sign == outline.after) | (self._next == ord(" "))
        is_plain &= (self._sizes == 1)[self._of]
        targets = np.zeros(self._count, np.uint64)
        targets[self._of[is_plain]] = outline.keys[is_plain]
        order = np.flatnonzero(kept)
        keys, found = np.where(self._is_frame, 0, targets)[order], np.zeros(self._count, bool)
        found[order[:-1]] = (keys[:-1] == keys[1:]) & (keys[:-1] > 0)
        return found
