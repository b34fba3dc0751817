"""What a bifurcation means for the populations.

In each sentence, `stable` says whether the state or cycle is stable but for the critical direction.
"""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ecophase._base.arrays import Flags
from ecophase._base.numbers import rounded_text
from ecophase._base.words import listed
from ecophase._model.expressions.names import display_name
from ecophase._model.model import species_phrase
from ecophase._numerics.continuation.faces import Face
from ecophase._numerics.steady_states.result import Criticality
from .result import Connection

_NOTE_AT_VALUE = re.compile(r"At (\S+ = \S+): (.*)")
_SEARCH_NOTE = re.compile(r"(Equilibria were searched for numerically), .*(; others may exist\.)")


def where(parameters: Mapping[str, float]) -> str:
    return ", ".join(f"{display_name(n)} = {rounded_text(x)}" for n, x in parameters.items())


def beyond(parameters: Mapping[str, float], side: float) -> str:
    """As in "Above K = 2". A `side` is positive for the higher values of the parameter."""
    return f"{'Above' if side > 0 else 'Below'} {where(parameters)}"


def labels(face: Face, chosen: Flags) -> str:
    return species_phrase(face.model, chosen).text


def state_name(face: Face, noun: str = "state") -> str:
    """The state's name by the species present, as in "the coexistence state"."""
    densities = face.present[~face.scales.signed]
    if not len(densities):
        return f"the {noun.replace('state', 'equilibrium')}"
    if not densities.any():
        return f"the empty {noun}"
    if densities.all():
        return f"the coexistence {noun}" if len(densities) > 1 else f"the populated {noun}"
    return f"the {noun} with {labels(face, face.present & ~face.scales.signed)} only"


def invasion(
    face: Face, at: Mapping[str, float], invaders: Flags, side: float, stable: bool, smooth: bool,
    noun: str = "state",
) -> str:  # fmt: skip
    """Describe an invasion. Rare invaders grow on `side`; if `smooth`, their branch lies there."""
    who, state = species_phrase(face.model, invaders), state_name(face, noun)
    dying = f"{who.the} {who.verb('die out')}"
    if stable and smooth:
        return f"{beyond(at, -side)} {dying}."
    if stable:
        return f"{beyond(at, -side)} {state} is stable: from a low start {dying}."
    return f"{beyond(at, side)} {who.the} can invade {state}, which is unstable on both sides."


def crossing(at: Mapping[str, float], is_pitchfork: bool) -> str:
    event = "one equilibrium splits into three" if is_pitchfork else "two equilibria cross"
    return f"At {where(at)} {event}, and they exchange a direction of stability."


def fold(face: Face, at: Mapping[str, float], side: float, stable: bool) -> str:
    """Describe a fold, whose two equilibria exist on that `side`."""
    if stable:
        return (
            f"{beyond(at, -side)} {state_name(face)} collapses: it meets a threshold state and "
            f"both vanish, so the {'variables' if face.model.signed else 'populations'} tip."
        )
    return f"{beyond(at, -side)} two unstable forms of {state_name(face)} merge and vanish."


def hopf(
    face: Face, at: Mapping[str, float], side: float, stable: bool, kind: Criticality, omega: float
) -> str:
    """Describe a Hopf point, whose critical pair has a positive real part on that `side`."""
    period = f"period near {rounded_text(2 * np.pi / omega, 3)}"
    if not stable:
        return (
            f"At {where(at)} an unstable cycle ({period}) branches off {state_name(face)}, "
            "which is unstable on both sides."
        )
    event = {
        "supercritical": f"gives way to small, lasting oscillations ({period})",
        "subcritical": "turns unstable with no small cycle to take over, so the change is abrupt",
        "degenerate": "turns unstable; the usual test cannot tell what takes over",
    }[kind]
    return f"{beyond(at, side)} {state_name(face)} {event}."


def cycle_fold(at: Mapping[str, float], side: float, stable: bool | None) -> str:
    """Describe a fold of cycles that exist on `side`. If unknown, that is 0, and `stable` None."""
    opening = beyond(at, -side) if side else f"At {where(at)}"
    if stable:
        return (
            f"{opening} a stable cycle meets an unstable one and both vanish, "
            "so these oscillations stop abruptly."
        )
    return f"{opening} two {'' if stable is None else 'unstable '}cycles merge and vanish."


def cycle_pitchfork(at: Mapping[str, float], side: float, stable: bool, supercritical: bool) -> str:
    """Describe a pitchfork of cycles. The mirror pair is on `side`, stable if `supercritical`."""
    if stable and supercritical:
        return f"{beyond(at, side)} the cycle loses its symmetry, and splits into a mirror pair."
    if stable:
        return (
            f"{beyond(at, -side)} the cycle turns unstable, as a mirror pair of unstable cycles "
            "closes in on it."
        )
    return f"{beyond(at, side)} an unstable cycle gives off a mirror pair of cycles."


def doubling_or_torus(
    at: Mapping[str, float], side: float, stable: bool, kind: Criticality, is_doubling: bool
) -> str:
    """Describe a doubling or torus point, whose critical multipliers have |μ| > 1 on `side`."""
    offshoot = "cycle of twice its period" if is_doubling else "motion with two rhythms"
    if stable and kind == "supercritical":
        if is_doubling:
            return f"{beyond(at, side)} booms begin to alternate in size, and the period doubles."
        return f"{beyond(at, side)} the cycle turns unstable, and a second rhythm modulates it."
    if stable and kind == "subcritical":
        return (
            f"{beyond(at, side)} the cycle turns unstable with no nearby {offshoot} to take over, "
            "so the change is abrupt: orbits jump away."
        )
    if stable:
        return (
            f"{beyond(at, side)} the cycle turns unstable; the usual test cannot tell whether a "
            f"nearby {offshoot} takes over."
        )
    if kind == "degenerate":
        return (
            f"At {where(at)} an unstable cycle changes its number of unstable directions; the "
            "usual test cannot tell what branches off."
        )
    return f"At {where(at)} an unstable cycle gives off a {offshoot}, which is unstable too."


def homoclinic(at: Mapping[str, float], stable: bool, connection: Connection) -> str:
    is_heteroclinic = connection == "heteroclinic"
    target = "a loop between equilibria (heteroclinic)" if is_heteroclinic else "an equilibrium"
    cycle = "the stable cycle" if stable else "an unstable cycle"
    return (
        f"At {where(at)} {cycle} runs into {target} and ends; "
        "near it the pauses between booms grow without limit."
    )


def in_two_parameters(kind: str, at: Mapping[str, float]) -> str:
    event = {
        "bogdanov-takens": "the Hopf curve ends on the fold curve, and its cycles slow to a halt",
        "cusp": "two fold curves meet; between them three equilibria exist, and outside one",
        "generalized-hopf": "the onset of oscillations changes between gentle and abrupt",
        "zero-hopf": "oscillations set in just as an equilibrium appears or a species can invade",
    }[kind]
    return f"At {where(at)} {event}."


def merge_notes(notes: Sequence[str]) -> list[str]:
    """Each note once, though it was made at several values or for several searches."""
    places: dict[str, list[str]] = {}
    searches = {note for note in notes if _SEARCH_NOTE.fullmatch(note)}
    for note in dict.fromkeys(notes):
        if local := _NOTE_AT_VALUE.fullmatch(note):
            places.setdefault(local[2], []).append(local[1])
        else:
            places.setdefault(_SEARCH_NOTE.sub(r"\1\2", note) if len(searches) > 1 else note, [])
    return [
        f"At {listed(at if len(at) < 4 else [*at[:2], f'{len(at) - 2} more values'])}: {note}"
        if at
        else note
        for note, at in places.items()
    ]
