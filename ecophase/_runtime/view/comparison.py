"""The second model of a comparison: what it shares with the first, and where the two differ."""

from dataclasses import replace

from ecophase._base.numbers import exact_text, point_text
from ecophase._base.words import listed
from ecophase._model.catalogue import is_classic, models
from ecophase._model.expressions.names import display_name
from ecophase._model.expressions.terms import unshared_terms
from ecophase._model.model import Model
from .view import View, default_view, main_parameters, renamed_layers


def shared_names(model: Model, other: Model) -> list[str]:
    """The parameters that both models have. A letter's meaning varies, so that must match too.

    A minor parameter with another default belongs to another scale, and is not shared.
    """
    theirs = {(p.name, p.meaning): p.default for p in other.parameters}
    alike = [p for p in model.parameters if (p.name, p.meaning) in theirs]
    main = main_parameters(model)
    return [p.name for p in alike if p in main or p.default == theirs[p.name, p.meaning]]


def second_model(view: View) -> Model:
    """The chosen model, or else the most alike. So that stored links keep their pairs, a classic
    pairs only with a classic, and an ordinary model never with one that has a delay or forcing.
    """
    model = view.model
    if chosen := next((m for m in models() if m.id == view.beside), None):
        return chosen
    others = [m for m in models() if m.id != model.id]
    others = [m for m in others if model._equations.is_timed or not m._equations.is_timed]
    others = [m for m in others if is_classic(m) == is_classic(model)] or others
    return max(others, key=lambda m: len(shared_names(model, m)) / max(len(m.parameters), 1))


def compared_view(view: View) -> View:
    """The second model's view, with the same sliders, starts and span. Species pair up in order."""
    model, other = view.model, second_model(view)
    partners = dict(zip(model.species, other.species, strict=False))
    second = replace(
        default_view(other), starts=tuple(_start_for(other, start) for start in view.starts),
        span=view.span, jacobian=view.jacobian, together=view.together, earlier=view.earlier,
        hide=renamed_layers(view.hide, partners), seed=view.seed, threshold=view.threshold,
        noise=tuple((partners[name], x) for name, x in view.noise if name in partners),
    )  # fmt: skip
    second.values.update({name: view.values[name] for name in shared_names(model, other)})
    if len(other.species) != len(model.species):
        return replace(second, axes=second.axes[:2])
    axes = tuple(partners[name] for name in view.axes)
    log = tuple(partners[name] for name in view.log if partners[name] not in other.signed)
    return replace(second, axes=axes, log=log, zoom=view.zoom, camera=view.camera)


def _start_for(model: Model, given: tuple[float, ...]) -> tuple[float, ...]:
    """Its own start stands in for a species that the first model lacks, or a negative density."""
    return tuple(
        given[i] if i < len(given) and (given[i] >= 0 or name in model.signed) else default
        for i, (name, default) in enumerate(zip(model.species, model.start, strict=True))
    )


def what_is_shared(view: View, other: View) -> str:
    names = [display_name(name) for name in shared_names(view.model, other.model)]
    start = [f"the start {point_text(view.starts[-1], 4)}"] if view.starts == other.starts else []
    return f"Both have {listed([*start, 'the time span', *names])}."


def differences(view: View, other: View) -> list[str]:
    """Everything in which the two runs differ, a sentence for each kind of thing."""
    first, second = view.model, other.model
    found, labels = [], dict(zip(first.species, first.labels, strict=True))
    if view.starts != other.starts:
        one, two = (point_text(each.starts[-1], 4) for each in (view, other))
        found.append(f"The first starts at {one}, and the second at {two}.")
    if len(first.species) != len(second.species):
        found.append(f"The first has {listed(first.labels)}; the second, {listed(second.labels)}.")
    for line, ours, theirs in unshared_terms(first._equations, second._equations):
        where = f"the rate of {labels[line]}" if line in labels else display_name(line)
        sides = [
            f"only the {which} has {listed(terms)}"
            for which, terms in (("first", ours), ("second", theirs))
            if terms
        ]
        found.append(f"In {where}, {'; '.join(sides)}.")
    return found + _parameter_differences(view, other) or ["Nothing differs."]


def _parameter_differences(view: View, other: View) -> list[str]:
    ours, theirs = ({p.name: p for p in each.model.parameters} for each in (view, other))
    found, values = [], []
    for which, these, rest in (("first", ours, theirs), ("second", theirs, ours)):
        alone = [(display_name(name), p.meaning) for name, p in these.items() if name not in rest]
        if texts := [f"{letter} ({meaning})" if meaning else letter for letter, meaning in alone]:
            found.append(f"Only the {which} has {listed(texts)}.")
    for name in (name for name in ours if name in theirs):
        letter, one, two = display_name(name), ours[name].meaning, theirs[name].meaning
        if one and two and one != two:
            found.append(f"{letter} is {one} in the first, and {two} in the second.")
        if view.values[name] != other.values[name]:
            pair = (exact_text(each.values[name]) for each in (view, other))
            values.append(f"{letter} = {' against '.join(pair)}")
    return [*found, f"Values differ: {', '.join(values)}."] if values else found
