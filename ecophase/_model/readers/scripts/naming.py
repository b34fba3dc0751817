"""Giving a name to a value. A named constant becomes a slider, and a named formula a helper."""

import math
import re

import numpy as np

from ecophase._model.expressions.tree import TIME, nodes_in
from ecophase._model.readers.tokens import Token
from ecophase._model.readers.vocabulary import species_of_rate
from . import formulas
from .scalars import Scalar, Symbol, Unknown
from .values import Array, Value, object_array

TIME_NAME = re.compile("t|tt|t_|times?|tspan|tiempo|temps|_t?", re.IGNORECASE)
PARAMETERS_NAME = re.compile(r"p|par(am(eter)?|m)?s?|θ", re.IGNORECASE)

#: A longer list holds data, and no parameters.
_MOST_SLIDERS = 36
#: A formula of fewer nodes may be inlined where a script overwrites it or sets it in a branch.
MOST_INLINED = 60


def species_in(name: str) -> str:
    """N, for dN, dNdt or Ndot."""
    return species_of_rate(name.replace(".", "_"))


def label_value(value: Value, name: str, place: Token, is_sure: bool = True) -> Value:
    """The value under this name. A name that is not sure, as p2 for p[2], yields to any other."""
    if type(value) is Scalar:
        if isinstance(value.node, Symbol):
            _label(value.node, name, is_sure)
        elif _deserves_name(value):
            symbol = _label(Symbol(place, body=value), name, is_sure)
            return value._replace(node=symbol, size=1, has_symbols=True)
    elif type(value) is Unknown:
        _label(value.symbol, name, is_sure)
    elif type(value) is Array and not value.view_of and type(value.stored) is not Unknown:
        _label_entries(value, value.data, name, place)
    return value


def _label(symbol: Symbol, name: str, is_sure: bool) -> Symbol:
    if is_sure and name.strip("_"):
        symbol.label = symbol.label or name
    symbol.fallback = symbol.fallback or name
    return symbol


def _deserves_name(x: Scalar) -> bool:
    """True, false, infinity and e are no parameters."""
    if x.value is None or x.has_symbols:
        return x.node is not TIME
    return x.type != "bool" and math.isfinite(x.value) and x.node is not formulas.EULER.node


def _label_entries(array: Array, data: np.ndarray, name: str, place: Token) -> None:
    """The entries' values stay as they are, so this is no write that could need undoing."""
    if data.size > _MOST_SLIDERS:
        return
    items = data.ravel().tolist()
    scalars = [item for item in items if type(item) is Scalar]
    is_state = any(x.is_dynamic for x in scalars) or {x.value for x in scalars} == {0}
    if is_state and not array.names:
        return
    is_matrix, new = data.ndim == 2 and min(data.shape) > 1, []
    for k, item in enumerate(items):
        key = array.names[k] if array.names else ""
        index = "".join(str(i + 1) for i in divmod(k, data.shape[1])) if is_matrix else str(k + 1)
        is_formula = type(item) is Scalar and item.has_symbols and not key
        is_blank = type(item) is Scalar and is_matrix and item.value == 0
        is_nested = type(item) is Array and (item.created > array.created or item is array)
        if not (is_formula or is_blank or is_nested):
            by_place = name + index if data.size > 1 else name
            item = label_value(item, key or by_place, place, bool(key))
        new.append(item)
    if any(a is not b for a, b in zip(items, new, strict=True)):
        array.slots[0] = object_array(new).reshape(data.shape)


def inline_overwritten(old: Value, new: Value, name: str) -> None:
    """After `s = s + x`, the earlier s was only a step on the way, unless it is a parameter."""
    if type(old) is Scalar and type(new) is Scalar and isinstance(step := old.node, Symbol):
        is_step = step.body and (old.value is None or not new.is_dynamic or old.value in (0, 1))
        if is_step and step.label == name and new.node is not step and new.size < MOST_INLINED:
            step.is_inline |= sum(part is step for part in nodes_in(new.node)) == 1
