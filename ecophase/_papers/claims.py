"""Every claim in the models' files, with its verdict."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from .._jobs.job import Job
from .._jobs.running import run_job
from .._model.catalogue import ModelLike, load_model, models
from .._model.model import Model

Verdict = Literal["agrees", "close", "differs"]


@dataclass(frozen=True)
class Claim:
    model: str
    #: Where in the paper, and what the claim is about.
    source: str
    about: str
    printed: str
    computed: str
    verdict: Verdict
    #: Why the two are not the same. Empty if they agree.
    explanation: str
    #: What we assumed that the paper does not say, if anything.
    inference: str
    #: The query string that opens the case on the page.
    link: str


def claims_job(model: Model) -> Job:
    return Job("claims", model, {}, len(model._claims))


def reproduce(
    model: ModelLike | None = None, *, progress: Callable[[float], None] | None = None
) -> tuple[Claim, ...]:
    """The claims of one model, or of all. `progress` is told the share that is done."""
    chosen = [m for m in (models() if model is None else [load_model(model)]) if m._claims]
    found = []
    for k, each in enumerate(chosen):
        results = run_job(claims_job(each))
        found += [Claim(**results[chunk]) for chunk in sorted(results)]
        if progress:
            progress((k + 1) / len(chosen))
    return tuple(found)
