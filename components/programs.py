"""What the page's own engine needs to redraw a frame. assets/engine/engine.js has the types."""

import hashlib
from functools import lru_cache
from typing import Any

from ecophase._code import NoTape, Symbols, jacobian, tape, usual_state
from ecophase._equilibria import Equilibrium
from ecophase._errors import InputError
from ecophase._expressions import clocked, evaluate, forcing_at, longest_step
from ecophase._figures import mark_styles, portrait_styles, series_styles
from ecophase._kinds import LOOKS, at_first_moment, in_effect
from ecophase._model import Model, community, parameter_values, parse_model
from ecophase._portrait import Scene, curves_of
from ecophase._view import View

from .stability_table import WORDS, alias_text

Json = dict[str, Any]


def program_key(view: View) -> str:
    text = f"{len(view.axes)}{_is_drawable(view)}{view.model._file}"
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def program(view: View) -> Json | None:
    """None for equations that jump, or are too large to run in a browser."""
    return _program(view.model._file, view.model.id, len(view.axes)) if _is_drawable(view) else None


def _is_drawable(view: View) -> bool:
    """A drag may wake a delay or a forcing that is idle here, so its model is the server's too."""
    equations, (kind, effective) = view.model._equations, in_effect(view.model, view.values)
    is_plain = kind == "ordinary" or len(equations.species) > 1
    return (
        LOOKS[kind].has_program
        and effective._equations == equations
        and is_plain
        and not view.noise
    )


@lru_cache(maxsize=32)
def _program(file: str, model_id: str, axes: int) -> Json | None:
    model = parse_model(file, model_id)
    if (clocked(model._equations) if model._equations.is_timed else model._equations).has_jumps:
        return None
    try:
        equations = _equations(at_first_moment(model))
        equations |= _in_time(model) if model._equations.is_timed else {}
    except (NoTape, InputError):
        return None
    count = len(model.species)
    faces = [[bool(face >> i & 1) for i in range(count)] for face in range(2**count)]
    return equations | {
        "usual": abs(usual_state(model)).tolist(),
        "span": model.span,
        "defaults": parameter_values(model),
        "meanings": [community(model, face) for face in faces],
        "aliases": [alias_text(model._aliases.get(_with_signed(model, f), "")) for f in faces],
        "words": WORDS,
        "styles": portrait_styles(model, axes) | series_styles(model),
        "marks": mark_styles(),
    }


def _with_signed(model: Model, face: list[bool]) -> tuple[bool, ...]:
    return tuple(here or n in model.signed for n, here in zip(model.species, face, strict=True))


def _equations(model: Model) -> Json:
    names = [parameter.name for parameter in model.parameters]
    symbols = Symbols(model._equations, names)
    x, p, graph = symbols.u, symbols.p, symbols.graph
    both = zip(symbols.per_capita(x, p), symbols.growth(x, p), strict=True)
    rates = [share or whole for share, whole in both]
    slopes = [entry for row in jacobian(rates, x, on_axes=True) for entry in row]
    given = dict(zip([*model.species, *names], x + p, strict=True))
    scope = model._equations.scope(given, graph.term, graph.apply)
    return {
        "parameters": names,
        "logarithmic": symbols.logarithmic,
        "units": symbols.units,
        "rates": tape(rates, x, p),
        "slopes": tape(rates + slopes, x, p),
        "mechanisms": [
            {
                "along": model.species.index(curve.along),
                "tape": tape([evaluate(curve.tree, scope, graph.term, graph.apply)], x, p),
            }
            for curve in curves_of(model)
        ],
    }


def _in_time(model: Model) -> Json:
    """Rates that take the time after the densities."""
    symbols = Symbols(clocked(model._equations), [parameter.name for parameter in model.parameters])
    x, p = symbols.u, symbols.p
    both = zip(symbols.per_capita(x, p), symbols.growth(x, p), strict=True)
    rates = [share or whole for share, whole in both][:-1]
    return {"logarithmic": symbols.logarithmic[:-1], "rates": tape(rates, x, p), "isForced": True}


def _seasons(view: View) -> Json | None:
    """The engine cannot find a period, so it is told which parameters would change this one."""
    equations, values = view.model._equations, view.values
    if not (period := forcing_at(equations, values).period):
        return None
    return {
        "period": period,
        "longest": longest_step(equations, values, view.span),
        "setBy": [
            name
            for name, x in values.items()
            if forcing_at(equations, values | {name: 1.0371 * x or 0.371}).period != period
        ],
    }


def stage(scene: Scene, follows: list[str]) -> Json:
    """`follows` names the parameters that the sliders set."""
    view, window = scene.view, scene.window
    return {
        "program": program_key(view),
        "values": view.values,
        "follows": follows,
        "starts": view.starts,
        "span": view.span,
        "seasons": _seasons(view) if _is_drawable(view) else None,
        "hasEarlier": view.earlier,
        "isClose": scene.is_close,
        "surfaces": [view.model.species.index(name) for name in view.surfaces],
        "window": {
            "species": window.species.tolist(),
            "ranges": window.ranges,
            "log": window.log.tolist(),
            "signed": window.signed.tolist(),
            "pixels": window.pixels.tolist(),
        },
        "equilibria": [
            {"state": list(e.state.values()), "type": _type_of(e)} for e in scene.equilibria
        ],
    }


def _type_of(equilibrium: Equilibrium) -> str:
    if equilibrium.continuum:
        return "continuum"
    return "bifurcation" if equilibrium.bifurcation else equilibrium.description
