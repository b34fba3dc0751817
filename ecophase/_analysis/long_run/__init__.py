"""Classifying the long run of an orbit: its attractor, or why it has none."""

from ecophase._systems.contract import Iterated, Retarded, VectorField
from ecophase._systems.needs import Needs

LONG_RUN: Needs[VectorField | Retarded | Iterated] = Needs(
    "long run", VectorField, Retarded, Iterated
)
