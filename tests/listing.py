"""A model's equilibria, in a form to compare with a whole list."""

from pytest import approx

from ecophase import equilibria


def listed(model, **values):
    return [(approx([*e.state.values()]), e.description) for e in equilibria(model, values)]
