"""The named regions of a diagram, from its cells and the samples in them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely import Polygon

from ecophase._analysis.bifurcations.result import Region
from ecophase._base.arrays import Floats
from ecophase._base.words import listed
from ecophase._model.model import Model, species_phrase
from ecophase._numerics.continuation.faces import RANGE_LENGTH
from .attractors import OSCILLATING, AttractorFinder, AttractorType, Sample, Signature
from .cells import inscribed_circle, merge, outline_of, voronoi_parts
from .sampling import PlaneSamples, gap_of

#: As shares of the window: a patch that is too small for a number, and an area worth a note.
_LABELLED, _NOTICEABLE = 0.012, 1e-3
_APERIODIC = (
    "Chaos and motion with two rhythms are shaded up to the nearest curves, and may reach into the "
    "cycles beside them. A sweep shows just where they are."
)

#: A region's signature, and its quasiperiodic and chaotic attractors.
_Key = tuple[Signature, frozenset[AttractorType]]
#: The words of a region's name.
_REGIME_WORDS = {
    "periodic": "cycles",
    "quasiperiodic": "two rhythms (locked into cycles in places)",
    "chaotic": "chaos (with windows of cycles)",
    "heteroclinic": "booms with ever longer pauses",
    "unbounded": "unbounded growth",
}
_NUMBERS = {2: "two", 3: "three", 4: "four"}


@dataclass
class _RegionDraft:
    parts: list[shapely.Geometry] = field(default_factory=list)
    samples: list[Sample] = field(default_factory=list)
    #: Whether curves bound all the parts, and whether nothing was found at some points of them.
    is_bounded: bool = True
    has_blanks: bool = False


def regions_of(samples: PlaneSamples, cells: Sequence[Polygon]) -> tuple[list[Region], list[str]]:
    """The regions, largest first, with notes on unshaded parts and borders that are no curves."""
    drafts = defaultdict[_Key, _RegionDraft](_RegionDraft)
    borders = defaultdict[frozenset[_Key], list[float]](list)
    keys: dict[Sample, _Key] = {}
    unshaded = 0.0
    for cell in cells:
        if not (own := samples.within(cell)):
            unshaded += cell.area / RANGE_LENGTH**2
        signatures = [sample.signature for sample in own]
        is_uniform = len(set(signatures)) < 2
        has_blanks = len(samples.unresolved(cell)) > 1  # one may lie by a curve, where all is slow
        tiles = [] if is_uniform else voronoi_parts(cell, np.array([s.place for s in own]))
        for signature in dict.fromkeys(signatures):
            chosen = [k for k, each in enumerate(signatures) if each == signature]
            seen = (attractor for k in chosen for attractor in own[k].counts)
            key = signature, frozenset(a for a in seen if a.regime in OSCILLATING[1:])
            drafts[key].parts += [cell] if is_uniform else [tiles[k] for k in chosen]
            drafts[key].samples += [own[k] for k in chosen]
            drafts[key].is_bounded &= is_uniform
            drafts[key].has_blanks |= has_blanks
            keys |= {own[k]: key for k in chosen}
        for pair in samples.disagreements(cell):
            borders[frozenset(keys[sample] for sample in pair)].append(gap_of(pair))
    # A cascade's end and a crisis, at which chaos begins, are no curves that can be continued.
    aperiodic = {attractor.lost for _, attractors in drafts for attractor in attractors}
    for (signature, _), draft in drafts.items():
        if any(a.regime in OSCILLATING and a.lost in aperiodic for a, _ in signature):
            draft.is_bounded = False
    regions = {key: _region(samples.finder, draft) for key, draft in drafts.items()}
    order = sorted(regions, key=lambda key: -regions[key].share)
    notes = [_APERIODIC] if aperiodic else []
    if borders:
        pairs = sorted(sorted(order.index(key) + 1 for key in pair) for pair in borders)
        gap = np.median(np.concatenate(list(borders.values())))
        width = float(f"{100 * gap / RANGE_LENGTH:.1g}")
        first, *others = (f"{a} and {b}" for a, b in pairs)
        between = listed([first, *(f"between {other}" for other in others)])
        notes.append(
            f"A curve is missing between regions {between}. Such a border has no line, and lies "
            f"midway between analysed points that are about {width:g}% of the window apart."
        )
    if doubted := [str(k) for k, key in enumerate(order, 1) if drafts[key].has_blanks]:
        notes.append(
            f"At some points of {'regions' if len(doubted) > 1 else 'region'} {listed(doubted)} no "
            "orbit settled. They are shaded like the other points between the same curves."
        )
    if unshaded > _NOTICEABLE:
        notes.append(
            f"In {unshaded:.1%} of the window, left unshaded, what is stable was not determined."
        )
    return [regions[key] for key in order], notes


def _region(finder: AttractorFinder, draft: _RegionDraft) -> Region:
    window, model, patches = finder.window, finder.window.model, merge(draft.parts)
    counts = {a: n for sample in draft.samples for a, n in sample.counts.items()}
    # Windows of cycles lie densely within the others, whether or not a sample fell on one.
    counts = {a._replace(regime="periodic"): 1 for a in counts if a.regime in OSCILLATING} | counts
    has_unresolved = 2 * sum(s.has_unresolved for s in draft.samples) > len(draft.samples)
    circles = [inscribed_circle(patch) for patch in patches]
    example = _representative(finder, draft, patches, *max(circles, key=lambda circle: circle[1]))
    centres = [centre for centre, radius in circles if radius > _LABELLED * RANGE_LENGTH]
    kinds = _sorted_types(example.counts)

    def starts(orbits: Iterable[tuple[Floats, Floats]]) -> list[list[float]]:
        """Where totals are conserved, only the states that were reached have the right ones."""
        return [(end if window.has_fixed_totals else start).tolist() for start, end in orbits]

    return Region(
        meaning=_region_name(model, counts, has_unresolved),
        parameters={n: float(f"{x:.13g}") for n, x in window.at(example.place).items()},
        share=sum(patch.area for patch in patches) / RANGE_LENGTH**2,
        outcomes=[
            {"regime": a.regime, "extinct": np.array(model.species)[list(a.lost)].tolist()}
            for a in _sorted_types(counts)
        ],
        starts=starts(example.orbits[kind] for kind in kinds if kind in example.orbits),
        certain=draft.is_bounded and not (has_unresolved or draft.has_blanks),
        outlines=[window.face.parameters(outline_of(patch)) for patch in patches],
        centres=[window.at(centre) for centre in centres or [example.place]],
        attractor_starts=starts(o for kind in kinds for o in finder.orbits_to(example, kind)),
    )


def _representative(
    finder: AttractorFinder, draft: _RegionDraft, patches: Sequence[Polygon], centre: Floats,
    radius: float,
) -> Sample:  # fmt: skip
    """A sample deep within the region, with round values, and with its most irregular regime."""

    def rank(sample: Sample) -> int:
        regimes = (a.regime for a in sample.counts if a.regime in OSCILLATING)
        return max(map(OSCILLATING.index, regimes), default=0)

    border = shapely.multipolygons(patches).boundary
    best = max(draft.samples, key=lambda s: (rank(s), border.distance(shapely.Point(s.place))))
    (rounded,) = finder.analyse(finder.window.rounded(centre, radius / 3)[None])
    return rounded if rounded.signature == best.signature and rank(rounded) == rank(best) else best


def _sorted_types(counts: Mapping[AttractorType, int]) -> list[AttractorType]:
    """The types of attractor with the most species first, and of those the simplest regime."""
    rank = ["steady", *_REGIME_WORDS, "unresolved"].index
    return sorted(
        counts, key=lambda a: (a.regime == "unbounded", sum(a.lost), a.lost, rank(a.regime))
    )


def _region_name(model: Model, counts: Mapping[AttractorType, int], has_unresolved: bool) -> str:
    """Of the oscillations with the same species, the most irregular stands for all."""
    families = {(a.lost, a.regime in OSCILLATING or a.regime): a for a in _sorted_types(counts)}
    phrases = [_phrase(model, attractor, counts[attractor]) for attractor in families.values()]
    if has_unresolved:
        phrases.append("an outcome that is not known")
    is_multistable = len(phrases) > 1 or max(counts.values()) > 1
    return ", or ".join(phrases) + (", depending on the start" if is_multistable else "")


def _phrase(model: Model, attractor: AttractorType, count: int) -> str:
    lost, densities = species_phrase(model, attractor.lost), len(model.species) - len(model.signed)
    several = f"one of {_NUMBERS.get(count, count)} " if count > 1 else ""
    without = f" with {lost.text} lost" if lost.text else ""
    if attractor.regime == "unresolved":
        return f"{lost.text} {lost.verb('run out')}"
    if not count:
        return f"closed orbits, each start keeping its own{without}"
    if attractor.regime != "steady":
        return several + _REGIME_WORDS[attractor.regime] + without
    if sum(attractor.lost) == densities > 0:
        return "all lost" if densities > 1 else f"{lost.text} lost"
    if several:
        return f"{several}steady states{without}"
    if lost.text:
        return f"{lost.text} lost"
    return "steady coexistence" if densities > 1 else "a steady state"
