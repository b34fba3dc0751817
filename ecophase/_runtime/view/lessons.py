"""Lessons: their steps, the model files that hold them, and the outline that the page needs."""

import tomllib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from ecophase._base.errors import InputError
from ecophase._model.expressions.names import ascii_name
from ecophase._model.files import OWN_MODEL_ID, model_file, parse_model, plain_table, toml_text
from ecophase._model.model import Model, parameter_values
from .comparison import second_model
from .presets import preset_view, presets_with_noise
from .settings import SETTINGS
from .view import View, changed_settings, default_view, main_parameters

#: Steps, and characters of a title and a note. The page can then still open a lesson's file.
MOST_STEPS, MOST_TITLE, MOST_NOTE = 60, 100, 600

#: Settings that belong to whoever is looking, or to parts of the file that a lesson leaves out.
_NOT_OF_A_STEP = ("projector", "preset", "claim")

#: What the page must know of a scenario or a lesson's step, without opening it.
LessonOutline = dict[str, Any]


class LessonStep(NamedTuple):
    title: str
    note: str
    view: View


def without_presets(model: Model) -> Model:
    """A typed model without its presets and claims. A listed one needs only its id."""
    if model.id != OWN_MODEL_ID:
        return model
    return parse_model(toml_text(plain_table(model)), OWN_MODEL_ID)


def as_lesson_step(view: View, model: Model) -> View:
    """The view as a step of a lesson on that model, which must have the same equations."""
    if view.model._equations != model._equations:
        raise InputError(
            f"a lesson has one model, and this one is on “{model.title}”; "
            "return to that model, or start another lesson"
        )
    default = default_view(model)
    # A copy of a model is most like its original, so the partner must be named.
    beside = second_model(view).id if view.tab == "compare" else view.beside
    pinned = parameter_values(view.model, dict(view.ghost))
    ghost = [(n, x) for n, x in pinned.items() if x != default.values[n] or n in dict(view.ghost)]
    reset = {name: getattr(default, name) for name in _NOT_OF_A_STEP}
    return replace(
        view, model=model, beside=beside, ghost=tuple(ghost if view.ghost else ()), **reset
    )


def steps_of(model: Model, lesson: str) -> list[LessonStep]:
    presets = (preset for preset in model._presets if preset.lesson == lesson)
    return [LessonStep(p.title, p.note, preset_view(model, p)) for p in presets]


def lesson_file(model: Model, title: str, steps: Sequence[LessonStep]) -> str:
    presets = [
        {"id": f"step-{k}", "lesson": title, "title": step.title or f"Step {k}", "note": step.note}
        | changes_in(as_lesson_step(step.view, model))
        for k, step in enumerate(steps, start=1)
    ]
    return toml_text(plain_table(model) | {"presets": presets})


def model_file_of(view: View) -> str:
    """The model's file with the view's values as defaults, and its noise.

    Its presets show what they did.
    """
    model = view.model
    file = model_file(model, view.values, view.starts[-1], view.span)
    table, moved = tomllib.loads(file), parse_model(file, model.id)
    written = tomllib.loads(model._file).get("presets", [])
    for preset, entry in zip(model._presets, written, strict=True):
        try:
            changes = changes_in(as_lesson_step(preset_view(model, preset), moved))
        except InputError:  # it stays as broken as it was
            continue
        entry |= changes | {key: {} for key in ("set", "view") if key not in changes}
    table.pop("presets", None)
    written = presets_with_noise(written, view)
    return toml_text(table | ({"presets": written} if written else {}))


def changes_in(view: View) -> dict[str, dict[str, Any]]:
    """What differs from the model's defaults, as a preset's `set` and `view`."""
    default = default_view(view.model)
    values = {name: x for name, x in view.values.items() if x != default.values[name]}
    settings = changed_settings(view, SETTINGS)
    return {key: entry for key, entry in (("set", values), ("view", settings)) if entry}


def step_outlines(
    steps: Sequence[View], named: Sequence[Sequence[str]] = ()
) -> list[LessonOutline]:
    """Each step's `changes` to the model's default state, and as `lead` the slider it is about.

    That is the first to differ from the step before: a parameter, or `noise-` and a species. A step
    that moves none goes on with the last one. `named` has the parameters that each step's author
    set, in their order.
    """
    outlines: list[LessonOutline] = []
    lead = None
    for k, view in enumerate(steps):
        changes = changes_in(view)
        values, settings = changes.get("set", {}), changes.get("view", {})
        set_here = list(named[k] if named else values)
        if k and (moved := _first_moved(steps[k - 1], view, set_here)):
            lead = moved
        elif set_here and lead not in [*set_here, *(f"noise-{name}" for name, _ in view.noise)]:
            lead = set_here[0]
        elif not k and len(steps) > 1:
            lead = _first_moved(view, steps[1], ())
        state = values | {f"_{name}": value for name, value in settings.items()}
        outlines.append({"changes": state, "lead": lead})
    return outlines


def preset_outlines(model: Model) -> dict[str, LessonOutline]:
    """The outline of each preset that can be opened, by its id."""
    return _outlines(model, model.id, model._file)


@lru_cache(maxsize=64)
def _outlines(model: Model, model_id: str, file: str) -> dict[str, LessonOutline]:
    """Models are equal whatever their presets, so the file is part of the key."""
    lessons: dict[tuple[str, str], list[tuple[View, list[str]]]] = {}
    for preset in model._presets:
        with suppress(InputError):
            step = preset_view(model, preset), [ascii_name(name) for name in preset.values]
            lessons.setdefault((preset.lesson, "" if preset.lesson else preset.id), []).append(step)
    outlines: dict[str, LessonOutline] = {}
    for steps in lessons.values():
        views = [view for view, _ in steps]
        found = step_outlines(views, [names for _, names in steps])
        outlines |= {view.preset: o for view, o in zip(views, found, strict=True)}
    return outlines


def _first_moved(before: View, view: View, named: Sequence[str]) -> str | None:
    names = [*named, *(p.name for p in main_parameters(view.model)), *view.values]
    moved = [name for name in names if view.values[name] != before.values[name]]
    was, now = dict(before.noise), dict(view.noise)
    moved += [f"noise-{name}" for name in now if now[name] != was.get(name)]
    return moved[0] if moved else None
