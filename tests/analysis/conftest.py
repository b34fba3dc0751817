"""Naming the regions is half the work of a diagram in two parameters, so some tests spare it."""

import pytest

from ecophase._analysis.bifurcations.plane import sampling, stages


@pytest.fixture
def curves_only(monkeypatch, thorough):
    if not thorough:
        monkeypatch.setattr(stages.PlaneStages, "_add_regions", lambda _: None)


@pytest.fixture
def few_samples(monkeypatch, thorough):
    """The first grids are coarse. Each region still gets samples of its own."""
    if not thorough:
        monkeypatch.setattr(sampling, "_ANALYSED", 2)
        monkeypatch.setattr(sampling, "_SWEPT", 8)
