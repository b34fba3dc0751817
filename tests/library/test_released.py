"""What was stored before a syntax was added keeps its meaning."""

import json
from pathlib import Path

import pytest
from pytest import approx

from callbacks.editing import draft, edit
from ecophase import load_model
from ecophase._model.model import parameter_values
from ecophase._view.links import read_link
from ecophase._view.state import state_of

STORED = json.loads((Path(__file__).parents[1] / "released.json").read_text("utf-8"))["models"]


def assert_is(model, stored, further=()):
    values = parameter_values(model)
    assert {name: x for name, x in values.items() if name not in further} == stored["parameters"]
    assert not model.signed
    scope = values | dict(zip(model.species, stored["state"], strict=True))
    assert model._equations.evaluate(scope, float) == approx(stored["rates"], rel=1e-14)


@pytest.mark.parametrize("stored", STORED, ids=lambda stored: ",".join(stored["parameters"]))
def test_a_released_link_and_file(stored, tmp_path):
    view, notices = read_link(stored["link"])
    assert not notices
    assert_is(view.model, stored)
    (path := tmp_path / "old.toml").write_text(stored["file"], encoding="utf-8")
    assert_is(load_model(path), stored)
    # Opening the editor, and leaving it with no change, only gives constant helpers a slider.
    again = read_link(draft(edit({"state": state_of(view)}))["link"])[0].model
    assert_is(again, stored, further=dict(view.model._equations.helpers))
