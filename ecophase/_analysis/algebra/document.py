"""The algebra as one LaTeX file, which needs only pdflatex and its standard packages."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ecophase._analysis.equilibria.equilibria import equilibria
from ecophase._base.errors import InputError
from ecophase._model.expressions.latex import latex_name, latex_number, latex_words
from ecophase._output.figures.portrait import portrait
from ecophase._output.files.formats import file_of, sized_figure
from ecophase._output.files.stability_table import latex_table, latex_values
from ecophase._output.paper.sizes import size_named
from ecophase._runtime.view.view import View, default_view
from .cases import Case
from .outline import Section, assumptions, outline_of
from .rows import OutlineRow, after_formula
from .texts import latex_terms

FIGURE_SIZE = size_named("120mm")

_PREAMBLE = r"""% Compile with pdflatex. The figure is drawn by the commands at the end.
\documentclass[10pt,a4paper]{article}
\usepackage{amsmath,amssymb}
\usepackage[margin=20mm]{geometry}
\makeatletter % a letter that these fonts lack is printed as a question mark
\def\UTFviii@undefined@err#1{?}\def\TextSymbolUnavailable#1{?}
\makeatother
\setlength{\parindent}{0pt}
\setlength{\belowcaptionskip}{4pt}
\setcounter{secnumdepth}{0}
% A label, a formula with its words, and its present value.
\newcommand{\entry}[3]{\par\parbox[t]{0.12\linewidth}{\raggedright\bfseries\strut #1}%
  \parbox[t]{0.66\linewidth}{\raggedright\lineskiplimit=3pt\lineskip=3pt #2}\hfill
  \parbox[t]{0.21\linewidth}{\raggedleft\footnotesize #3}\par\vspace{5pt plus 2pt}}
\newcommand{\words}[1]{{\small #1}}
\newcommand{\m}[1]{\(\displaystyle #1\)\hspace{0pt}}
"""
_EXPONENT = re.compile(r"(?<=[0-9])e-?[0-9]+")
_PROSE = re.compile(r"–| or |^now |^reversed: ")
_MARKS = {True: r"~$\checkmark$", False: r"~$\times$", None: ""}


def with_portrait(case: Case) -> str:
    view = replace(default_view(case.model), values=case.values)
    try:
        figure = sized_figure([portrait(case.model, case.values)._subject()], FIGURE_SIZE)
    except InputError as error:
        return latex_document(case, view, "", latex_words(f"There is no figure: {error}."))
    drawing = file_of(figure, "tex", FIGURE_SIZE, False).decode()
    return latex_document(case, view, drawing, figure.latex_caption)


def latex_document(case: Case, view: View, drawing: str, caption: str) -> str:
    model, values = case.model, latex_values(case.values)
    opening = [
        latex_words(" ".join([assumptions(case), *case.notes])),
        f"The numbers on the right are at {values}." if values else "",
        r"A condition is marked $\checkmark$ where it holds, and $\times$ where it fails.",
    ]
    table = latex_table(view, equilibria(model, case.values, start=view.starts[-1]))
    lines = [
        _PREAMBLE,
        r"\begin{document}",
        rf"{{\raggedright\LARGE {latex_words(model.title)}\par}}\medskip",
        rf"{{\raggedright\words{{{latex_words(model.source)}}}\par}}" if model.source else "",
        r"\subsection{Equations}",
        *_equations(case),
        " ".join(opening),
        *(line for section in outline_of(case) for line in _section(section)),
        table.replace(r"\begin{table}", r"\begin{table}[!ht]\footnotesize"),
        rf"\begin{{figure}}[!ht]\centering {drawing}\caption{{{caption}}}\end{{figure}}"
        if drawing
        else caption,
        "\\end{document}\n",
    ]
    return "\n".join(filter(None, lines))


def _math(pieces: Iterable[str]) -> str:
    return "".join(rf"\m{{{piece}}}" for piece in pieces)


def _equations(case: Case) -> Iterator[str]:
    equations = case.model._equations
    for name, tree in equations.rates + equations.helpers:
        left = latex_name(name, framed=False)
        left = rf"\dot{{{left}}}" if name in case.model.species else left
        yield rf"\entry{{}}{{{_math([left + ' = {}', *latex_terms(tree)])}}}{{}}"


def _words(text: str) -> str:
    return latex_words(text).replace("′", "$'$")


def _section(section: Section) -> Iterator[str]:
    now = rf"\hfill{{\small\mdseries {'; '.join(section.statuses())}}}" if section.part else ""
    yield rf"\subsection*{{{_words(section.title)}{now}}}"
    for row in section.rows:
        yield rf"\entry{{{_words(row.label)}}}{{{_body(row)}}}{{{_values(section, row)}}}"


def _body(row: OutlineRow) -> str:
    words = _words(row.words) or (r"\phantom{where}" if row.kind == "where" else "")
    parts = [rf"\words{{{words}}}"] if words else []
    if row.formula:
        parts.append(_math(row.formula.latex))
    body = (" " if row.kind else r"\\ ").join(parts)
    for part in row.clauses:
        body += rf"\words{{{after_formula(part)} }}" if isinstance(part, str) else _math(part.latex)
    return r"\hspace*{1.5em}" + body if row.kind else body


def _values(section: Section, row: OutlineRow) -> str:
    def typeset(text: str) -> str:
        numbers = _EXPONENT.sub(lambda found: latex_number(found[0]), _words(text).replace("$", ""))
        return "$" + _PROSE.sub(r"\\text{\g<0>}", numbers).replace("–", "--") + "$"

    return r"\\ ".join(typeset(text) + _MARKS[holds] for text, holds in section.values(row))
