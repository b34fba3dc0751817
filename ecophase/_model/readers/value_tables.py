"""A table of values, laid out by columns or by rows, with its meanings and units in any order."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, zip_longest
from typing import NamedTuple

from .flattening import FlatText, pattern
from .passages import Passage
from .quantities import NUMBER, quantity_at
from .stated import StatedValues
from .symbols import TARGET, SymbolTable
from .vocabulary import UNIT_SYMBOLS

_MOST_CELLS = 1500
_TARGETS = rf"{TARGET}(?:(?:,~| and |~=~){TARGET}){{0,5}}"
#: Alone, before a unit or a meaning, or after a meaning.
_SYMBOL_CELLS = [
    pattern(rf"({_TARGETS})(?:~:| [(\[].*|[,:] [A-Za-z][a-z]{{2}}.*)?"),
    pattern(rf"[A-Za-z][^(]{{3,80}} \(({TARGET})\).{{0,40}}"),
    pattern(rf"[A-Za-z][-\w ]{{3,80}}[,:]? ({TARGET})(?: [(\[].{{0,40}})?:?"),
]
_SPACED_CELL = pattern(rf"(?<= )(?:{NUMBER}(?:~[-–,±]~{NUMBER})?)(?= |$)")
_NUMERIC = pattern(rf"[≈∼<>(\[]?~{NUMBER}")
_CITATION = pattern(r"\[[0-9]{1,3}(?:[-–,]~[0-9]{1,3})*\]|1~/~[(A-Za-z].*")
_NO_VALUES = re.compile(r"(?i)\W*(ref|source|citation|units?\b|dimension|no\b|eq|s\.? ?no|year)")
_SPREADS = re.compile(r"(?i)range|interval|\bCI\b|bound|\b(min|max|s\.?[de]\b)|error|sensitiv|PRCC")
_SYMBOL_HEADING = re.compile(r"(?i)symbol|param|notation|variable")


class _Cell(NamedTuple):
    text: str = ""
    begin: int = 0


CellRows = Sequence[Sequence[_Cell]]


class _Column(NamedTuple):
    """A column of symbols with those that hold their values."""

    targets: list[list[str]]
    values: list[tuple[str, Sequence[_Cell]]]


def read_table(flat: FlatText, table: Passage, symbols: SymbolTable, stated: StatedValues) -> None:
    rows = [row for row in _rows(flat, table) if any(re.search(r"\w", c.text) for c in row)]
    if len(rows) * max(map(len, rows), default=0) > _MOST_CELLS:
        flat.place(table.begin).fail(f"a table may have {_MOST_CELLS:,} cells")
    columns = list(zip_longest(*rows, fillvalue=_Cell()))
    grids = {"column": columns, "row": list(zip(*columns, strict=True))}
    ways = ((way, list(_pair_columns(grid, symbols))) for way, grid in grids.items())
    way, found = max(ways, key=lambda pair: _count(pair[1], symbols))
    if not _count(found, symbols):
        if any(_is_numeric(cell) for row in rows for cell in row):
            place = flat.place(rows[0][0].begin)
            stated.leave_out("The table", place, "it gives no symbol a value")
        return
    for column in found:
        titles = [f"its {way} {title}" for title, _ in column.values]
        subject = f"The table on line {flat.place(rows[0][0].begin).line}"
        chosen = stated.guesses.choose(subject, titles) if titles[1:] else 0
        for k, targets in enumerate(column.targets):
            entries = [column.values[chosen], *column.values]
            title, cells = next((entry for entry in entries if entry[1][k].text), entries[0])
            if targets and cells[k].text:
                _read_cell(flat, targets, cells[k], title, symbols, stated)


def _rows(flat: FlatText, table: Passage) -> Iterator[list[_Cell]]:
    whole = flat.text[table.begin : table.end]
    is_tabular = any(table.begin - 1 in inside for inside in flat.tables)
    separator = "\t" if "\t" in whole or is_tabular else "|" if "|" in whole else ""
    for line in re.compile("[^\n]+").finditer(flat.text, table.begin, table.end):
        (begin, end), text = line.span(), line[0]
        if separator:
            begin += text.index("|") + 1 if text.lstrip()[:1] == separator == "|" else 0
            cuts = [at for at in range(begin, end) if flat.text[at] == separator]
        else:
            numbers = _SPACED_CELL.finditer(flat.text, begin, end)
            cuts = [found.start() - 1 for found in numbers]
        row = []
        for first, last in zip([begin, *(at + 1 for at in cuts)], [*cuts, end], strict=True):
            raw = flat.text[first:last]
            row.append(_Cell(raw.strip(" *`"), last - len(raw.lstrip(" *`"))))
        if not separator and (first_word := pattern(f"({TARGET}) ").match(row[0].text)):
            is_symbol = not re.fullmatch("[A-Za-z][a-z]{2,}", first_word[1])
            row[0] = row[0]._replace(text=first_word[1]) if is_symbol else row[0]
        yield row


def _targets(cell: _Cell, symbols: SymbolTable) -> list[str]:
    for form in _SYMBOL_CELLS:
        if found := form.fullmatch(cell.text[:130]):
            targets = [t for t in pattern(TARGET).findall(found[1]) if t != "and"]
            others = [target for target in targets if not symbols.is_known(target)]
            is_word = any(re.fullmatch("[A-Za-z][a-z]{3,}", target) for target in others)
            if not others or (form is _SYMBOL_CELLS[0] and not is_word):
                return targets
    return []


def _is_numeric(cell: _Cell) -> bool:
    return bool(_NUMERIC.match(cell.text)) and not _CITATION.fullmatch(cell.text)


def _pair_columns(columns: CellRows, symbols: SymbolTable) -> Iterator[_Column]:
    """A wide table may repeat its columns side by side."""
    named: dict[int, list[list[str]]] = {}
    numeric = []
    for k, cells in enumerate(columns):
        if _NO_VALUES.match(cells[0].text) and not symbols.is_known(cells[0].text):
            continue
        targets = [_targets(cell, symbols) for cell in cells]
        known = len({t for group in targets for t in group if symbols.is_known(t)})
        if sum(map(_is_numeric, cells)) > known:
            numeric.append(k)
        elif known:
            named[k] = targets
    numeric = [k for k in numeric if not _SPREADS.search(columns[k][0].text)] or numeric
    if len(numeric) > len(named) and numeric[0] == 0 and _is_count(columns[0]):
        del numeric[0]
    # A column of units such as d and m may pass for one of symbols.
    if len(named) > len(numeric):
        units = [k for k in named if UNIT_SYMBOLS.issuperset(chain(*named[k]))]
        named = {k: group for k, group in named.items() if k not in units} or named
    if not named or not numeric:
        return
    is_leftward = numeric[0] > min(named)
    owners: dict[int, list[int]] = {}
    for k in numeric:
        side = [n for n in named if (n < k) == is_leftward] or list(named)
        side = [n for n in side if _SYMBOL_HEADING.search(columns[n][0].text)] or side
        owners.setdefault(min(side, key=lambda n: abs(n - k)), []).append(k)
    for owner, group in owners.items():
        has_heading = not any(map(symbols.is_known, named[owner][0]))
        titles = [columns[k][0].text[:30] if has_heading else "" for k in group]
        if len(set(titles)) < len(group) or not all(titles):
            titles = [f"{k + 1} {title}".strip() for k, title in zip(group, titles, strict=True)]
        is_title = has_heading and not all(_is_numeric(columns[k][0]) for k in group)
        targets = [[] if is_title else named[owner][0]]
        values = [(title, columns[k]) for title, k in zip(titles, group, strict=True)]
        yield _Column(targets + named[owner][1:], values)


def _is_count(cells: Sequence[_Cell]) -> bool:
    """Whether the column only numbers the rows, under no title that speaks of values."""
    texts = [cell.text.rstrip(".") for cell in cells if _is_numeric(cell)]
    is_titled = len(cells[0].text) > 3
    return not is_titled and len(texts) > 2 and texts == [str(k + 1) for k in range(len(texts))]


def _count(layout: list[_Column], symbols: SymbolTable) -> int:
    return sum(
        any(map(symbols.is_known, targets)) and any(_is_numeric(c[k]) for _, c in column.values)
        for column in layout
        for k, targets in enumerate(column.targets)
    )


def _read_cell(
    flat: FlatText,
    targets: list[str],
    cell: _Cell,
    title: str,
    symbols: SymbolTable,
    stated: StatedValues,
) -> None:
    at, end = cell.begin + cell.text.startswith(("≈", "∼")), cell.begin + len(cell.text)
    numbers, place = [], flat.place(cell.begin)
    while quantity := quantity_at(flat, at, end, symbols):
        numbers.append(quantity.number)
        if not (more := pattern(r"~(?:[,;]|and|or) ").match(flat.text, quantity.end, end)):
            break
        at = more.end()
    is_spread = _SPREADS.search(title) or _CITATION.fullmatch(cell.text)
    is_matched = 1 in (len(targets), len(numbers)) or len(targets) == len(numbers)
    if not numbers or not all(numbers) or not is_matched or is_spread:
        if any(map(symbols.is_known, targets)) and re.search(r"\w", cell.text):
            quoted = f"{flat.quoted(cell.begin, end)} for {', '.join(targets)}"
            stated.leave_out(quoted, place, "it is no single number")
        return
    is_initial = bool(re.search("(?i)initial|start", title))
    for k in range(max(len(targets), len(numbers))):
        stated.add(targets[k % len(targets)], numbers[k % len(numbers)], place, is_initial)
