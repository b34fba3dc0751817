"""The terms of a model that explain its behaviour, as curves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecophase._base.arrays import Floats
from ecophase._base.numbers import rounded_text
from ecophase._model.expressions import tree
from ecophase._model.expressions.names import display_name
from ecophase._model.expressions.tree import Binary, Name, Node, call_on_arrays, evaluate, names_in
from ecophase._model.model import Model, TermCurve, at_first_moment
from ecophase._numerics.steady_states.result import Equilibrium
from ecophase._runtime.view.view import View


@dataclass(frozen=True, eq=False)
class Mechanism:
    title: str
    along: str
    #: Densities and the term's values, in two columns.
    points: Floats
    #: The title of the axes that it shares with others, if it does.
    panel: str


def mechanisms(view: View, equilibria: Sequence[Equilibrium]) -> list[Mechanism]:
    """The other species are held at the newest start, so the curves move only with the sliders."""
    model, found = at_first_moment(view.model), []
    start = dict(zip(model.species, view.starts[-1], strict=True))
    tops = np.abs([*view.starts, *(list(e.state.values()) for e in equilibria)]).max(axis=0)
    for curve in curves_of(model):
        x = np.linspace(0, 1.5 * tops[model.species.index(curve.along)] or 1, 241)
        # Densities lie closer together near 0, where such terms bend.
        x = 2 * x - x[-1] if curve.along in model.signed else x * (x / x[-1])
        given = {name: np.float64(value) for name, value in (view.values | start).items()}
        with np.errstate(all="ignore"):
            scope = model._equations.scope(given | {curve.along: x}, np.float64, call_on_arrays)
            y = evaluate(curve.tree, scope, np.float64, call_on_arrays) + 0 * x
        others = sorted(_species_in(model, curve) - {curve.along})
        fixed = [f"{display_name(name)} = {rounded_text(start[name], 3)}" for name in others]
        if _depends_on_time(view.model, curve):
            fixed.append("t = 0")
        title = f"{curve.title}, at {', '.join(fixed)}" if fixed else curve.title
        found.append(Mechanism(title, curve.along, np.column_stack([x, y]), curve.panel))
    return found


def _depends_on_time(model: Model, curve: TermCurve) -> bool:
    """A rate's own curve has no formula, and is taken to if the model is forced."""
    if not model._equations.is_forced or not curve.formula:
        return model._equations.is_forced
    return any(tree.TIME in tree.nodes_in(node) for node in _trees_of(model, curve))


def _species_in(model: Model, curve: TermCurve) -> set[str]:
    names = {name for node in _trees_of(model, curve) for name in names_in(node)}
    return names & set(model.species)


def _trees_of(model: Model, curve: TermCurve) -> list[Node]:
    """The curve's expression, and that of each helper that it uses."""
    trees, names = [curve.tree], set(names_in(curve.tree))
    for name, node in reversed(model._equations.helpers):
        if name in names:
            trees.append(node)
            names.update(names_in(node))
    return trees


def curves_of(model: Model) -> Sequence[TermCurve]:
    """Those that the model names; or else its helpers, then the growth of each species per head."""
    if model._curves:
        return model._curves
    used = {name for _, node in model._equations.rates for name in names_in(node)}
    curves = []
    for name in (name for name, _ in reversed(model._equations.helpers) if name in used):
        inside = _species_in(model, TermCurve("", "", "", Name(name)))
        curves += [
            TermCurve(display_name(name), x, name, Name(name)) for x in model.species if x in inside
        ][:1]
    for (name, rate), label in zip(model._equations.rates, model.labels, strict=True):
        growth = TermCurve(f"Growth of {label} per head", name, "", Binary("/", rate, Name(name)))
        if name in model.signed:
            growth = TermCurve(f"Rate of {label}", name, "", rate)
        others = [x for x in model.species if x != name and x in _species_in(model, growth)]
        is_first = name == model.species[0]
        curves.append(growth if is_first or not others else replace(growth, along=others[0]))
    return curves[:3]
