"""An ensemble, as a result of the library."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._base.numbers import exact_text, rounded_text
from ecophase._base.results import Result, Summary, made_by
from ecophase._base.tables import Table
from ecophase._base.words import listed
from ecophase._model.catalogue import ModelLike, load_with_start
from ecophase._model.model import Changes, Model, Start, parameter_values, species_phrase
from ecophase._runtime.jobs.job import Document
from ecophase._runtime.jobs.running import run_job
from ecophase._systems.noise.plans import Plan, plan_for
from ecophase._systems.noise.sample_path import SamplePath, first_run
from .jobs import ensemble_job
from .tallies import PROBABILITIES, QUANTILES, merged, tally_of

#: The standard normal's quantile for an interval of 95%.
_Z = 1.959963984540054
#: With more runs a share's standard error is at most about 1%, so it gets three digits and not two.
_MANY_RUNS = 2000


@dataclass(frozen=True, eq=False)
class Ensemble(Result):
    """Statistics of noisy runs, by species. A run that is given up is left out from then on."""

    t: Floats
    mean: dict[str, Floats]
    #: For each species, by the probability as text: "0.05", "0.25", "0.5", "0.75" and "0.95".
    quantiles: dict[str, dict[str, Floats]]
    #: The share of runs in which a density has been below the `threshold` by the end.
    extinct: dict[str, float]
    #: A value for each run, which is NaN if it was given up.
    final: dict[str, Floats]
    threshold: float
    #: That `share` by each time, and the `low` and `high` ends of its 95% confidence interval.
    below: dict[str, dict[str, Floats]]
    #: The first few runs, a row each.
    paths: dict[str, Floats]
    #: The shares, in a sentence.
    meaning: str
    notes: tuple[str, ...]
    _trail: SamplePath

    @property
    def table(self) -> Table:
        columns = {"t": self.t}
        for name, mean in self.mean.items():
            columns[f"mean_{name}"] = mean
            for q, x in self.quantiles[name].items():
                columns[f"q{round(100 * float(q)):02}_{name}"] = x
            columns |= {f"below_{key}_{name}": x for key, x in self.below.get(name, {}).items()}
        return columns

    def _summaries(self) -> list[Summary]:
        def row(name: str) -> list[str]:
            series = [self.mean[name], *self.quantiles[name].values()]
            return [name, *(rounded_text(x[-1], 5) for x in series)]

        header = [f"at t = {rounded_text(self.t[-1])}", "mean", *(f"{q:.0%}" for q in QUANTILES)]
        return [Summary(header, list(self.mean), row, footer=self.meaning, notes=self.notes)]


def ensemble(
    model: ModelLike,
    parameters: Changes = None,
    *,
    noise: Mapping[str, float],
    runs: int = 1000,
    seed: int = 0,
    start: Start = None,
    until: float | None = None,
    points: int = 201,
    threshold: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> Ensemble:
    """Many runs with environmental noise, from one start. Results are cached.

    Args:
        model: A model, its id, or its file's path.
        parameters: The values that differ from the model's defaults, by name.
        noise: For each species x with noise, σ. It adds σ x dW to the rate, in Itô's sense.
        runs: The number of runs.
        seed: The same seed gives the same runs.
        start: The densities at time 0. By default the model's.
        until: The last time. By default the model's span.
        points: The number of evenly spaced times, from 0 to `until`.
        threshold: A run that falls below this density is counted, and goes on.
        progress: A function that is told the share that is done.

    Example:
        >>> import ecophase
        >>> ecophase.ensemble("combined", noise={"x": 0.01}, runs=20, until=10).extinct
        {'x': 0.0, 'y': 0.0}
    """
    model, first = load_with_start(model, start)
    values, span = parameter_values(model, parameters), model.span if until is None else until
    plan = plan_for(model, values, first, noise, runs, seed, span, points, threshold)
    found = ensemble_from(model, plan, run_job(ensemble_job(model, plan), progress))
    strengths = tuple((n, x) for n, x in zip(model.species, plan.noise, strict=True) if x)
    settings = {"runs": plan.runs, "seed": plan.seed, "threshold": plan.threshold}
    return made_by(
        found, "ensemble", model, values, first, span=plan.until, noise=strengths, **settings
    )


def small_ensemble(model: Model, plan: Plan) -> Ensemble:
    """An ensemble that is computed at once, in this thread."""
    from ecophase._systems.noise.stepping import runs_of

    tally = tally_of(*runs_of(model, plan, 0, plan.runs))
    return ensemble_from(model, plan, {0: tally | {"trail": first_run(model, plan)}})


def ensemble_from(model: Model, plan: Plan, chunks: Mapping[int, Document]) -> Ensemble:
    tally, names = merged([chunks[k] for k in sorted(chunks)]), list(enumerate(model.species))
    quantiles, counts = tally["quantiles"].copy(), tally["counts"]
    if counts[-1]:
        quantiles[-1] = np.nanquantile(tally["final"], PROBABILITIES, axis=1).T
    reported = {str(q): quantiles[..., PROBABILITIES.tolist().index(q)] for q in QUANTILES}
    with np.errstate(invalid="ignore"):
        means = tally["sums"] / counts[:, None]
    means[0] = plan.start
    below = {n: _wilson(tally["fallen"][i], plan.runs) for i, n in names if n not in model.signed}
    return Ensemble(
        t=np.linspace(0, plan.until, plan.points),
        mean={name: means[:, i].copy() for i, name in names},
        quantiles={n: {q: x[:, i].copy() for q, x in reported.items()} for i, n in names},
        extinct={name: float(shares["share"][-1]) for name, shares in below.items()},
        final={name: tally["final"][i] for i, name in names},
        threshold=plan.threshold,
        below=below,
        paths={name: tally["paths"][:, i].T.copy() for i, name in names},
        meaning=_sentence(model, plan, below),
        notes=tuple(_notes(model, plan, tally)),
        _trail=SamplePath(*chunks[0]["trail"]),
    )


def _wilson(fallen: Floats, runs: int) -> dict[str, Floats]:
    """The share of runs below the threshold, with Wilson's (1927) interval, valid near 0 and 1."""
    middle = (fallen + _Z**2 / 2) / (runs + _Z**2)
    half_width = _Z * np.sqrt(fallen * (runs - fallen) / runs + _Z**2 / 4) / (runs + _Z**2)
    low = np.where(fallen > 0, middle - half_width, 0)
    high = np.where(fallen < runs, middle + half_width, 1)
    return {"share": fallen / runs, "low": low, "high": high}


def _per_cent(share: float, runs: int) -> str:
    """A percentage, with the digits that so many runs can tell. Only none is 0%, and all 100%."""
    fewest = 3 if runs > _MANY_RUNS else 2
    numbers = (float(f"{100 * share:.{digits}g}") for digits in range(fewest, 10))
    return f"{exact_text(next((x for x in numbers if x < 100), 100))}%"


def _sentence(model: Model, plan: Plan, below: Mapping[str, Mapping[str, Floats]]) -> str:
    count = f"{plan.runs:,} runs" if plan.runs > 1 else "1 run"
    runs = f"{count} with noise to t = {rounded_text(plan.until)}"
    threshold, parts = exact_text(plan.threshold), []
    for name, shares in below.items():
        share, low, high = (
            _per_cent(shares[key][-1], plan.runs) for key in ("share", "low", "high")
        )
        who = species_phrase(model, (other == name for other in model.species))
        if shares["share"][-1]:
            falls = f"{who.text} {who.verb('fall')} below {threshold}"
            parts.append(f"{falls} in {share} (95% interval {low} to {high})")
    if not below:
        return f"There {'are' if plan.runs > 1 else 'is'} {runs}."
    none = f"no density falls below {threshold} (95% interval 0% to {high})"
    return f"In {runs}, {listed(parts) or none}."


def _notes(model: Model, plan: Plan, tally: Document) -> list[str]:
    _, broken, stopped = tally["lost"].tolist()
    causes = {
        "passed 1e100, or reached a state at which the rates break down": broken,
        "reached the limit on steps": stopped,
    }
    notes = [
        f"Of the runs, {count:,} {cause}. From then on they are left out, which may bias the rest."
        for cause, count in causes.items()
        if count
    ]
    if (rare := species_phrase(model, tally["fallen"][:, 0] > 0)).text:
        notes.append(f"{rare.opening('begin')} below the threshold.")
    return notes
