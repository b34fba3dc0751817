"""The algebra in a terminal, and in a notebook."""

import re
from collections.abc import Iterator

from .cases import Case
from .outline import Section, assumptions, outline_of
from .rows import OutlineRow, after_formula

_MARKS = {True: " (holds)", False: " (fails)", None: ""}
_INDENT = 12


def _present_values(section: Section, row: OutlineRow) -> str:
    return "; ".join(text + _MARKS[holds] for text, holds in section.values(row))


def _heading(section: Section) -> str:
    if not section.part:
        return section.title
    return f"{section.title} (now: {'; '.join(section.statuses())})"


def text_of(case: Case) -> str:
    def lines(section: Section) -> Iterator[str]:
        yield f"\n{_heading(section)}"
        for row in section.rows:
            formula = row.formula.text if row.formula else ""
            formula += "".join(
                after_formula(part if isinstance(part, str) else part.text) for part in row.clauses
            )
            formula += f"    [{now}]" if (now := _present_values(section, row)) else ""
            parts = [row.words, f"  {formula}" if row.words and formula else formula]
            if row.kind:
                parts = [f"  {row.words:5} {formula}"]
            for k, part in enumerate(filter(None, parts)):
                yield f"  {'' if k else row.label:{_INDENT - 1}} {part}"

    body = (line for section in outline_of(case) for line in lines(section))
    return "\n".join([f"{assumptions(case)} Present values are in brackets.", *body])


def markdown_of(case: Case) -> str:
    def words(text: str) -> str:
        return re.sub(r"([^\w\s.,:;]|_)", lambda sign: f"&#{ord(sign[0])};", text)

    blocks = [words(text) for text in (assumptions(case), *case.notes)]
    for section in outline_of(case):
        blocks.append(f"#### {words(_heading(section))}")
        for row in section.rows:
            formulas = "".join(
                after_formula(words(part))
                if isinstance(part, str)
                else rf" $\displaystyle {''.join(part.latex)}$"
                for part in (row.formula, *row.clauses)
                if part
            )
            now = words(_present_values(section, row))
            parts = [f"**{words(row.label)}.**" if row.label else ""]
            parts += [words(row.words), formulas.strip(), f"&emsp; *{now}*" if now else ""]
            blocks.append(" ".join(filter(None, parts)))
    return "\n\n".join(blocks)
