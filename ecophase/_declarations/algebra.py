"""`algebra`: formulas for the equilibria, and conditions on them."""

from collections.abc import Iterator
from dataclasses import replace

import ecophase
from ecophase._analysis.algebra import ALGEBRA
from ecophase._output.figures.explorer import LINEARISATION, PHASE_PORTRAIT
from ecophase._output.figures.kinds import FigureKind, Subject
from ecophase._runtime.view.view import View, main_parameters
from ecophase._systems.needs import equilibria_of
from .analysis import Analysis, Exporter
from .command import AXES, LOG, Invocation
from .equilibria import equilibrium_subjects
from .portrait import portrait_export


def _compute(run: Invocation) -> "ecophase.Algebra":
    has_values = run.arguments.set or run.arguments.panels or run.is_link
    return ecophase.algebra(run.view.model, run.view.values if has_values else None)


def _subjects(_: "ecophase.Algebra", kind: FigureKind, view: View) -> list[Subject]:

    return equilibrium_subjects(equilibria_of(view.model, view.values), kind, view)


def _article(view: View, page: Exporter) -> str:
    """With the portrait that is on show."""
    from ecophase._analysis.algebra.cases import case_at
    from ecophase._analysis.algebra.document import FIGURE_SIZE, latex_document

    names = [*(p.name for p in main_parameters(view.model)), view.solve]
    case = case_at(view.model, view.values, page.result_of, names)
    subjects = portrait_export([replace(view, basins=False)], page)
    return latex_document(case, view, *page.typeset(subjects, FIGURE_SIZE))


def _script(view: View) -> Iterator[str]:

    if not ALGEBRA.refusal(view.model, None):
        yield """
for formulas in ecophase.algebra(model, parameters).equilibria:
    print(formulas.roots, formulas.state, formulas.exists, formulas.stable)"""


ANALYSIS: Analysis = Analysis(
    "algebra",
    "derive formulas for the equilibria, and conditions for their existence and stability",
    _compute,
    plot_options=[AXES, LOG],
    latex=lambda result: result.latex(),
    figures=(PHASE_PORTRAIT, LINEARISATION),
    subjects=_subjects,
    article=_article,
    script={"algebra": _script},
)
