"""The views that a model's file describes."""

from collections.abc import Mapping
from typing import Any

from .._model.model import Model, Preset
from .state import checked_view, state_of
from .view import View, default_view


def described_view(model: Model, values: Mapping[str, Any], settings: Mapping[str, Any]) -> View:
    changes = {**values, **{f"_{name}": entry for name, entry in settings.items()}}
    return checked_view(state_of(default_view(model)) | changes, model)


def preset_view(model: Model, preset: Preset) -> View:
    return described_view(model, preset.values, {**preset.settings, "preset": preset.id})
