"""`lyapunov_spectrum`: an orbit's Lyapunov exponents, and its next-maximum map."""

from collections.abc import Iterator

import ecophase
from ecophase._analysis.lyapunov import SPECTRUM
from ecophase._base.numbers import with_error
from ecophase._base.tables import Table, public_fields, tabulated
from ecophase._base.words import listed
from ecophase._output.figures.kinds import Drawn, Facts, FigureKind, Subject, Wording
from ecophase._runtime.jobs.job import Job, Results
from ecophase._runtime.view.view import View
from ecophase._systems.kinds import system_of
from .analysis import Analysis, Download, export_of, latest
from .command import SHOW, START
from .script import save_line


def _draw_maxima(subject: Subject) -> Drawn:
    from ecophase._output.plotly.spectrum import next_maximum_map

    maxima = subject.found["maxima"][subject.view.show]
    notes = ["This orbit has no maxima."] if len(maxima) < 2 else []
    return next_maximum_map(subject.view, maxima), notes


def _draw_exponents(subject: Subject) -> Drawn:
    from ecophase._output.plotly.spectrum import exponents_figure

    return exponents_figure(subject.found["exponents"], subject.found["errors"]), ()


def _facts(subject: Subject, wording: Wording) -> Facts:
    texts = map(with_error, subject.found["exponents"], subject.found["errors"])
    exponents = [wording.notation.math(wording.notation.number(text)) for text in texts]
    return wording.start() | {"exponents": f"the Lyapunov exponents are {listed(exponents)}"}


def may_be_chaotic(view: View) -> bool:
    """Whether the view has a next-maximum map to show."""
    system = system_of(view.model, view.values)
    return system.can_be_chaotic and not SPECTRUM.refusal_of(system)


def spectrum_jobs(view: View) -> list[Job]:
    from ecophase._analysis.lyapunov.spectrum import spectrum_job

    return [spectrum_job(view.model, view.values, view.starts[-1])]


def _maxima_table(_: View, results: Results) -> Table:
    maxima = latest(results)["maxima"].items()
    rows = ({"species": name, "maximum": x} for name, xs in maxima for x in xs)
    return tabulated(rows, ["species", "maximum"])


def _script(view: View) -> Iterator[str]:
    if may_be_chaotic(view):
        yield f"""
try:
    spectrum = ecophase.lyapunov_spectrum(model, parameters, start=starts[-1])
    {save_line(view, "spectrum", "next-maximum", "show")}
except ecophase.InputError as error:  # not every orbit has exponents
    print(error)"""


_MAXIMA = FigureKind("next-maximum", "next-maximum map", _draw_maxima, ("show",), facts=_facts)
_EXPONENTS = FigureKind(
    "exponents", "Lyapunov spectrum", _draw_exponents, ("show",), facts=lambda _, w: w.start()
)

ANALYSIS: Analysis = Analysis(
    "lyapunov_spectrum",
    "find an orbit's Lyapunov exponents",
    lambda run: ecophase.lyapunov_spectrum(run.view.model, run.view.values, start=run.start),
    command="lyapunov",
    options=[START],
    plot_options=[SHOW],
    figures=(_MAXIMA, _EXPONENTS),
    subjects=lambda spectrum, kind, view: [Subject(kind, view, public_fields(spectrum))],
    usual_figure=lambda s: _EXPONENTS if max(map(len, s.maxima.values())) < 2 else _MAXIMA,
    downloads={
        "maxima": Download(_maxima_table, spectrum_jobs),
        "exponents": Download(lambda _, r: ecophase.Spectrum(**latest(r)).table, spectrum_jobs),
    },
    exports=export_of(_MAXIMA, lambda view, page: latest(page.fetch(spectrum_jobs(view)))),
    script={"sweeps": _script},
)
