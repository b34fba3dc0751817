"""The one sentence that says what happens in the long run."""

from collections.abc import Iterable, Sequence

import numpy as np

from ecophase._base.numbers import point_text, rounded_text
from ecophase._model.model import Model, community, species_phrase
from .endings import Ending, distinct_endings
from .result import LongRun

#: Words for what an orbit did before it was nudged.
_LEFT = {
    "steady": "the orbit runs into an unstable equilibrium",
    "periodic": "the orbit lands on an unstable cycle",
    "closed": "the orbit lands on an unstable cycle",
    "chaotic": "only a symmetry or rounding holds the orbit where it is",
    "quasiperiodic": "only a symmetry or rounding holds the orbit where it is",
}
#: Of more steady states than this, only the communities are named.
_MOST_STATES = 3
#: Swings fade "very slowly" below this damping ratio.
_WEAK_DAMPING = 1e-4
_MOTIONS = {
    "chaotic": "look chaotic",
    "quasiperiodic": "swing with two rhythms",
    "heteroclinic": "boom and all but vanish in turn",
    "unbounded": "grow without bound",
}


def long_run_clause(model: Model, start: Sequence[float], verdict: LongRun, swings: bool) -> str:
    """The long run from `start` in words. `swings` is whether the time series shown oscillates."""
    if verdict.outcome is not None:
        message = verdict.outcome.message
        is_name = message.partition(" ")[0] in model.species
        clause = (message[0] if is_name else message[0].lower()) + message[1:-1]
    else:
        clause = _verdict_clause(model, start, verdict, swings)
    if left := verdict.left:
        first = "the orbit rests on an unstable equilibrium" if left.is_start else _LEFT[left.kind]
        clause = f"{first}; nudged one way, {clause}"
    return f"From {point_text(start, 4)}, {clause}"


def with_other_starts(model: Model, clause: str, own: Ending, endings: Iterable[Ending]) -> str:
    """The whole sentence. It adds the `endings` that differ from the start's `own`."""
    others = distinct_endings(endings, [own])
    steady = [(e.place, community(model, e.present)) for e in others if e.kind == "steady"]
    points = [f"{point_text(place, 4)}, {who}".rstrip(", ") for place, who in steady]
    if len(points) > _MOST_STATES:
        named = "; ".join(dict.fromkeys(who for _, who in steady if who))
        points = [f"{len(points)} other points" + (f" ({named})" if named else "")]
    parts = [f"settle at {', or at '.join(points)}"] if points else []
    parts += dict.fromkeys(_motion(model, each, own) for each in others if each.kind != "steady")
    if parts:
        which = "some" if own.kind == "unresolved" else "other"
        clause += f"; {which} starts {', or '.join(parts)}"
    return f"{clause}."


def _motion(model: Model, ending: Ending, own: Ending) -> str:
    if ending.kind == "depleted":
        return f"run out of {species_phrase(model, (not here for here in ending.present)).text}"
    is_whole = all(ending.present) or ending.kind == "unbounded"
    who = "" if is_whole else f", {community(model, ending.present)}"
    if ending.period:
        which = "another" if own.period else "a"
        return f"go round {which} cycle of period {ending.period:.4g}{who}"
    return _MOTIONS[ending.kind] + who


def _verdict_clause(model: Model, start: Sequence[float], verdict: LongRun, swings: bool) -> str:
    when = f"t = {rounded_text(verdict.time, 2)}"
    who = "the variables" if model.signed else "the populations"
    if verdict.is_start:
        return "nothing changes, because the start is an equilibrium"
    if verdict.kind == "chaotic":
        return (
            f"{who} rise and fall without repeating (followed to {when}) and nearby "
            "starts drift apart: this looks like chaos"
        )
    if verdict.kind == "quasiperiodic":
        return f"{who} swing with two rhythms that never fall into step (followed to {when})"
    if verdict.kind == "unresolved":
        return f"{who} have not settled by {when}, so the long run is not known"

    alive = species_phrase(model, verdict.present)
    lost = species_phrase(model, (np.array(start) > 0) & ~verdict.present)
    appear = "appear to " if verdict.is_apparent else ""
    parts = [f"{lost.text} {lost.verb(appear + 'die out')}"] if lost.text else []
    if verdict.repeat and verdict.kind == "closed":
        parts.append(
            f"{alive.text} go round a closed orbit of period {verdict.repeat.period:.4g}, whose "
            "size depends on the start"
        )
    elif verdict.repeat:
        swing = f"{alive.verb('rise')} and {alive.verb('fall')}"
        parts.append(f"{alive.text} {swing} in a cycle of period {verdict.repeat.period:.4g}")
        if verdict.seasons > 1:
            parts[-1] += f", once in every {verdict.seasons} rounds of the seasons"
        elif verdict.seasons:
            parts[-1] += ", in step with the seasons"
    elif verdict.kind == "heteroclinic":
        parts.append(
            f"{alive.text} take turns to boom and all but vanish, with ever longer pauses "
            "(a heteroclinic cycle)"
        )
    elif alive.text:
        point = verdict.equilibrium
        pairs = [z for z in point.eigenvalues if z.imag] if point else []
        is_weak = any(abs(z.real) < _WEAK_DAMPING * abs(z.imag) for z in pairs)
        slowly = " very slowly" if is_weak else ""
        manner = f", after swings that fade{slowly}" if pairs and swings and not lost.text else ""
        if point and point.kind == "sliding":
            manner = ", held on a switch by the rates on its two sides"
        survivors = verdict.densities[verdict.present]
        place = point_text(survivors, 4) if len(survivors) > 1 else rounded_text(survivors[0], 4)
        parts.append(f"{alive.text} {alive.verb(appear + 'settle')} at {place}{manner}")
    return " while ".join(parts) or "nothing lives"
