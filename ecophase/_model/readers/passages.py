"""Telling a paper's equations from its sentences and tables, line by line.

A line counts as an equation unless it shows that it is not, so that a doubtful one is refused by
the parser and not dropped.
"""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import Literal, NamedTuple

from .flattening import QUAD, FlatText, pattern
from .quantities import NUMBER
from .symbols import NAME, TARGET, SymbolTable
from .vocabulary import HEADING_WORDS, SENTENCE_WORDS, SPELLINGS, is_word

PassageKind = Literal["formula", "prose", "table"]

_WORD = re.compile(r"(?<![\w\\])[A-Za-z][a-z]{1,30}+(?![\w'])")
_BESIDE_OPERATOR = pattern(r"[-–+*/^=]~$"), pattern(r"~[-–+*/^=](?![0-9.]{1,9}~[,.a-z]|\*)|\(")
_OPEN = pattern(r"(?:[-–+/^=(]|(?<!\*)\*)\s{0,9}$")
_OPERATOR = pattern(r"\s{0,9}(?:[-–+*/^)]|=(?!=))")
_BULLET = pattern(
    rf"\s{{0,9}}[-–*] (?={TARGET}~[=:≈]|[A-Z][a-z]{{3,}} |\*\*)|\s{{0,9}}\*\*?[A-Z]\w\w"
)
_SUBJECT = pattern(
    rf"(?:,?(?: and)? (?![a-z]{{3}}){NAME}){{0,9}},? (?:is|are|was|were|denotes?|represents?)\b"
)
_LEADING_WORD = pattern(r"\W{0,4}([A-Za-z][a-z]{2,})(?:-[a-z]+)?(?:,? \(?(?=\w)|:)")
_DERIVATIVE = pattern(r"['˙∂]|d~[tτ]\b")
_RULE = pattern(r"[-:|+= \t]*--[-:|+= \t]*")
_BARE_CELLS = pattern(rf"(?:(?:{TARGET}|{NUMBER})(?:[ \t\n|:]+|$))++")
_SPACED_ROW = pattern(
    rf"~(?:(?:[A-Za-z][-a-z]{{2,30}},? ){{0,12}})\(?{TARGET}\)?:? "
    rf"(?:[A-Za-z][-A-Za-z'/]{{1,30}},? ){{0,20}}"
    rf"{NUMBER}[^=\n]{{0,80}}"
)


class Passage(NamedTuple):
    kind: PassageKind
    #: In the flat text, and in the source.
    begin: int
    end: int
    source: range
    #: The lines of a prose passage that have to prove part of one of its formulas.
    pieces: tuple[int, ...] = ()


def passages_in(flat: FlatText, symbols: SymbolTable) -> list[Passage]:
    lines, found = list(_lines(flat)), list[Passage]()
    tabled = _table_lines(flat, lines, symbols)
    for k, line in enumerate(lines):
        if line.kind == "formula":
            found.append(line)
        elif k in tabled:
            is_same_table = k - 1 in tabled and tabled[k] == tabled[k - 1]
            _append(found, line._replace(kind="table"), is_same_table)
        elif flat.text[line.begin : line.end].strip():
            for part in _classify_line(flat, line, found[-1] if found else None, symbols):
                _append(found, part, part.kind == "prose")
    return found


def _append(found: list[Passage], line: Passage, may_join: bool) -> None:
    if may_join and found and (last := found[-1]).kind == line.kind:
        source = range(last.source.start, line.source.stop)
        found[-1] = last._replace(end=line.end, source=source, pieces=last.pieces + line.pieces)
    else:
        found.append(line)


def _lines(flat: FlatText) -> Iterator[Passage]:
    """Each display whole, as a formula, and each line of the rest, as prose."""

    def display(at: int) -> int:
        zone = flat.zones[at]
        return zone if zone >= 0 and flat.spans[zone].is_display else -1

    runs = [(zone, list(run)) for zone, run in groupby(range(len(flat.text)), display)]
    for k, (zone, run) in enumerate(runs):
        begin, end = run[0], run[-1] + 1
        if zone >= 0:
            yield Passage("formula", begin, end, range(*flat.spans[zone][:2]))
            continue
        first = flat.spans[runs[k - 1][0]].end if k else 0
        last = flat.spans[runs[k + 1][0]].begin if runs[k + 1 : k + 2] else len(flat.source)
        for cut in [*(at for at in run if flat.text[at] == "\n" and flat.zones[at] < 0), end]:
            stop = flat.ends[cut] if cut < end else last
            yield Passage("prose", begin, cut, range(first, stop))
            begin, first = cut + 1, stop


def _table_lines(flat: FlatText, lines: list[Passage], symbols: SymbolTable) -> dict[int, int]:
    """For each line of a table, a number that tells that table from the next."""
    texts = [flat.text[line.begin : line.end].strip(" ") for line in lines]
    rates = {found.end() for found in symbols.rates}

    def form(k: int) -> str:
        line, text = lines[k], texts[k]
        if line.kind == "formula":
            return ""
        if inside := [table for table in flat.tables if line.begin - 1 in table]:
            return f"tabular {inside[0].start}"
        if not rates.isdisjoint(range(line.begin, line.end + 1)):
            return ""
        if "|" in text and (text[0] == "|" or not re.search("[=+]", text)):
            return "bars"
        if "\t" in text.strip() and not _OPERATOR.match(text) and "=" not in text.split("\t")[0]:
            return "" if re.match(r"[^\t]*\t+ ?=", text.strip()) else "tabs"
        is_spaced = len(text) < 300 and _SPACED_ROW.fullmatch(text) and not _SUBJECT.search(text)
        return "blanks" if is_spaced and not text.endswith((",", ";")) else ""

    tabled: dict[int, int] = {}
    for name, run in groupby(range(len(lines)), form):
        rows = list(run)
        whole = "\n".join(texts[k] for k in rows)
        is_after_open = rows[0] > 0 and _OPEN.search(texts[rows[0] - 1][-12:])
        has_cells = re.search(r"[A-Za-z][a-z]{3}|--", whole) or _BARE_CELLS.fullmatch(whole)
        is_ruled = name != "bars" or any(_RULE.fullmatch(texts[k]) for k in rows) or whole[0] == "|"
        is_table = name and rows[1:] and has_cells and is_ruled and not is_after_open
        if is_table or name.startswith("tabular"):
            tabled |= dict.fromkeys(rows, rows[0])
    return tabled


def _classify_line(
    flat: FlatText, line: Passage, last: Passage | None, symbols: SymbolTable
) -> list[Passage]:
    text, (_, begin, end, source, _) = flat.text, line
    before = text[max(last.begin, last.end - 40) : last.end].rstrip() if last else ""
    is_after_prose = last is not None and last.kind != "formula"
    is_open = bool(_OPEN.search(before)) and not (last and last.kind == "table")
    has_operator = _OPERATOR.match(text, begin, end) and not _BULLET.match(text, begin, end)
    is_worded = _is_worded(flat, begin, end, symbols)
    if is_after_prose and re.match(r"\s*[d∂]t\s*(=|$)", text[begin:end]):
        flat.place(begin).fail("a derivative is split here; put it on one line, as in dx/dt = …")
    is_inline = max(flat.zones[begin:end]) >= 0
    if (is_after_prose or is_inline) and not is_worded and (has_operator or is_open):
        return [line._replace(pieces=(begin,))]
    if not is_worded:
        content = text[begin:end].strip()
        is_tail = is_after_prose and before[-1:] not in ".:" and content.endswith(".")
        is_tail &= not re.search("[=+*/^]", content)
        is_formula = has_operator or is_open or re.search(r"[=+/^]| - |^signed ", content)
        is_prose = is_tail or is_inline or (flat.is_marked and not is_formula)
        return [line if is_prose else line._replace(kind="formula")]
    stop = formula_end(flat, begin, end, symbols)
    head = text[begin:stop].strip()
    is_linked = re.match(r"\W{0,4}(where|with)\b", text[stop:end]) and not is_after_prose
    has_sign = re.search(r"[+*/^]| [-–] ", head) and before
    is_term = has_operator or is_linked or ((is_open or has_sign) and not is_after_prose)
    has_words = not has_operator and any(len(word) > 3 for word in _WORD.findall(head))
    is_subject = _SUBJECT.match(text, stop - (text[stop - 1 : stop] == " "), end)
    is_inline = max(flat.zones[begin:stop], default=-1) >= 0
    if not head or not is_term or "=" in head or is_subject or has_words:
        return [line]
    if is_inline and not has_operator:
        return [line]
    if is_after_prose or is_inline:
        return [line._replace(pieces=(begin,))]
    cut = flat.in_source(begin, stop).stop
    return [
        Passage("formula", begin, stop, range(source.start, cut)),
        Passage("prose", stop, end, range(cut, source.stop)),
    ]


def is_sentence_word(flat: FlatText, word: re.Match[str], symbols: SymbolTable) -> bool:
    """Whether the word is prose, and not a product or a name, as `by` is in `ax - by`."""
    text, (begin, end) = flat.text, word.span()
    if word[0].lower() not in SENTENCE_WORDS or not flat.upright[begin] or symbols.is_name(word[0]):
        return False
    is_short = len(word[0]) < 3
    if is_short and not re.match(r"\s[\w(]", text[end : end + 2]):
        return False
    before, after = _BESIDE_OPERATOR
    return not (before.search(text[max(begin - 2, 0) : begin]) or after.match(text, end))


def _is_worded(flat: FlatText, begin: int, end: int, symbols: SymbolTable) -> bool:
    text = flat.text[begin:end]
    if re.match(r"\s*signed\b", text):
        return False
    words = [word for word in _WORD.finditer(flat.text, begin, end) if flat.upright[word.start()]]
    for word in words:
        is_telling = word[0].lower() in ("we", "is") or (word[0][2:] and word[0] != "and")
        if is_telling and is_sentence_word(flat, word, symbols):
            return True
    left, equals, _ = text.partition("=")
    free = [w[0] for w in words if not symbols.is_name(w[0]) and w[0] not in SPELLINGS]
    if equals:
        if re.match(r"\s*(At|As|By|If|In|It|On|So|To) \w", left):
            return True
        first = _LEADING_WORD.match(left)
        if _BULLET.match(text) or not first or first[1] not in free:
            return bool(_BULLET.match(text))
        is_factor = _DERIVATIVE.search(left) and (is_word(first[1]) or first[1].islower())
        return not is_factor and not (first[0][-1] == ":" and _DERIVATIVE.search(left))
    if re.search(r"[+*/^]|(?<![a-z])[-–]|[-–](?![A-Za-z]{3})", _BULLET.sub("", text).strip("* ")):
        return len([word for word in free if len(word) > 3 and not is_word(word)]) > 3
    is_heading = any(word.lower() in HEADING_WORDS for word in free)
    return is_heading or len([word for word in free if word[2:] and not is_word(word)]) > 2


_STEP = re.compile(rf"{_WORD.pattern}|[()\[\],;:\n\t|{QUAD}]|\.(?![0-9])")


def formula_end(flat: FlatText, at: int, end: int, symbols: SymbolTable) -> int:
    """Where the sentence goes on, after a formula that is not marked as such."""
    text, depth, is_choice = flat.text, 0, False
    for step in _STEP.finditer(text, at, end):
        mark = step[0]
        depth += (mark in "([") - (mark in ")]")
        if mark == "\n":
            is_open = _OPEN.search(text[max(step.start() - 3, 0) : step.start()]) or depth > 0
            goes_on = _OPERATOR.match(text, step.end(), end) and not _BULLET.match(text, step.end())
            is_over = not is_open and not goes_on
        elif mark[0].isalpha():
            has_else = mark == "if" and re.match(r"[^.,;\n]{1,80} else ", text[step.end() :][:90])
            is_choice |= bool(has_else)
            is_logic = mark in ("if", "and", "or") and (is_choice or depth > 0)
            is_over = not is_logic and is_sentence_word(flat, step, symbols)
            if is_over and depth > 0:  # the bracket holds a remark
                return max(text.rfind("(", at, step.start()), at)
        else:
            is_over = depth < 0 or (depth == 0 and mark in ",;:.")
        if is_over:
            return step.start()
    return end
