"""`reproduce`: what the papers print, beside what is computed."""

from collections.abc import Sequence

import numpy as np

import ecophase
from ecophase._base.tables import Record, Table
from ecophase._model.model import Model, paper_of
from ecophase._output.figures.kinds import Drawn, FigureKind, Subject
from ecophase._runtime.jobs.job import Job, Results
from ecophase._runtime.view.view import VERDICTS, View
from .analysis import Analysis, Download
from .command import Invocation

_COLOURS = dict(zip(VERDICTS, ("steady", "periodic-3", "chaotic"), strict=True))
_SCRIPT = """
for claim in ecophase.reproduce(model):
    print(claim.verdict, claim.about, claim.printed, claim.computed)"""


def _compute(run: Invocation) -> Sequence["ecophase.Claim"]:
    model = run.view.model if run.arguments.model else None
    return ecophase.reproduce(model, progress=run.progress)


def _draw(subject: Subject) -> Drawn:
    """A bar for each model, with a cell for each claim."""
    from ecophase._output.plotly.style import axis, colour, plain
    from ecophase._output.plotly.traces import category_trace, figure

    rows: dict[str, list[int]] = {}
    for claim in reversed(subject.found["claims"]):
        rows.setdefault(claim.model, []).append(VERDICTS.index(claim.verdict))
    cells = np.full((max(map(len, rows.values()), default=1), max(len(rows), 1)), -1)
    for k, row in enumerate(rows.values()):
        cells[: len(row), k] = sorted(row)
    across, up = (np.linspace(0.5, count - 0.5, count) for count in cells.shape)
    areas = [(verdict, colour(ink)) for verdict, ink in _COLOURS.items()]
    names = {"tickvals": up[: len(rows)].tolist(), "ticktext": [plain(name) for name in rows]}
    counts = {"model": list(reversed(rows))} | {
        verdict: [row.count(k) for row in reversed(rows.values())]
        for k, verdict in enumerate(VERDICTS)
    }
    trace = category_trace(across, up, cells, areas, "verdicts")
    claims, models = axis("Claims", (0, len(across))), axis("", (0, len(up))) | names
    return figure([trace], xaxis=claims, yaxis=models, meta={"counts": counts}), ()


def paper_jobs(view: View) -> list[Job]:
    """One for each model of the papers that the view lists. The model on show comes first."""
    from ecophase._analysis.claims.claims import claims_job

    others = (m for m in ecophase.models() if m.id != view.model.id)
    known = [m for m in (view.model, *others) if m._claims]
    papers = [paper_of(m) for m in known if view.paper in ("", m.id)]
    return [claims_job(m) for m in known if paper_of(m) in papers]


def listed_claims(view: View, results: Results) -> list[tuple[Model, list[Record]]]:
    return [
        (job.model, [c for _, c in sorted(chunks.items()) if view.verdict in ("", c["verdict"])])
        for job, chunks in results
    ]


def _table(view: View, results: Results) -> Table:
    from ecophase._analysis.claims.result import claim_table

    return claim_table(claim for _, claims in listed_claims(view, results) for claim in claims)


_TITLE = "verdicts on the claims that the papers print"

ANALYSIS: Analysis = Analysis(
    "reproduce",
    "check what the papers print",
    _compute,
    json=lambda claims: {"claims": claims, "notes": claims.notes},
    needs_model=False,
    is_job=True,
    figures=(FigureKind("claims", _TITLE, _draw, is_of_model=False),),
    subjects=lambda claims, kind, view: [Subject(kind, view, {"claims": claims})],
    downloads={"claims": Download(_table, paper_jobs)},
    script={"papers": lambda _: [_SCRIPT]},
)
