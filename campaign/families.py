"""Families of models whose long run is easy to misjudge, beside those of the building blocks."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from numpy.random import Generator

from .specimens import PACES, UNITS, Disguise, Specimen, replaced, rounded

T = TypeVar("T")

_SEASON = "(1 + eps*sin(2*pi*t/T))"


def _one(random: Generator, options: Sequence[T]) -> T:
    return options[int(random.integers(len(options)))]


def _between(random: Generator, low: float, high: float) -> float:
    """Even in the logarithm."""
    return rounded(low * (high / low) ** random.random())


def _drawn(
    random: Generator, rates: dict[str, str], size: float = 1.0, /, **ranges: tuple[float, float]
) -> Specimen:
    """With values for the parameters that the rates use, and a start of about this size."""
    used = set(re.findall(r"\w+", " ".join(rates.values())))
    ranges = ranges | {n: r for n, r in (("eps", (0.05, 0.9)), ("T", (2, 20))) if n not in ranges}
    values = {name: _between(random, *ends) for name, ends in ranges.items() if name in used}
    start = {name: _between(random, 0.1 * size, 1.5 * size) for name in rates}
    return Specimen(rates, values, start, values.get("T"))


def _mirrored(rates: dict[str, str]) -> dict[str, str]:
    """The rates of the species numbered 1, and their images, numbered 2."""
    swap = {f"{n[0]}{a}": f"{n[0]}{b}" for n in rates if n[-1] == "1" for a, b in ("12", "21")}
    return rates | {swap[n]: replaced(rate, swap) for n, rate in rates.items() if n in swap}


def _two_patches(random: Generator) -> Specimen:
    """Jansen's model. Near b = 9.96, k = 20, its synchronous cycle is unstable for some d."""
    births = _one(random, ["n1"] * 7 + [f"{_SEASON}*n1"])
    prey = f"{births}*(1 - n1/k) - n1*p1/(1 + n1/b)" + _one(random, ["", "", " + m*(n2 - n1)"])
    rates = _mirrored({"n1": prey, "p1": "n1*p1/(1 + n1/b) - p1 + d*(p2 - p1)"})
    if random.random() < 0.6:
        return _drawn(random, rates, 2, k=(19, 22), b=(9.5, 10.4), d=(0.2, 0.8), m=(1e-4, 1e-2))
    return _drawn(random, rates, 2, k=(8, 30), b=(5, 15), d=(0.02, 3), m=(1e-3, 0.3))


def _competitors(random: Generator) -> Specimen:
    rates = _one(random, [
        {"x1": "x1*(k - x1 - a*x2)"},
        {"x1": f"x1*(k*{_SEASON} - x1 - a*x2)"},
        {"x1": "x1*(k - x1(t - tau) - a*x2)"},
        {"x1": "x1*(k - x1(t - tau)) + d*(x2 - x1)"},
        {"x1": "x1*(k - x1)*(x1 - 0.3) + d*(x2 - x1)"},
        {"x1": "x1*(k - x1 - a*x2 - y/(1 + h*(x1 + x2)))",
         "y": "y*((x1 + x2)/(1 + h*(x1 + x2)) - m)"},
    ])  # fmt: skip
    return _drawn(
        random, _mirrored(rates), k=(0.7, 2), a=(0.3, 3), tau=(0.3, 2), d=(0.01, 0.5), h=(0.3, 2),
        m=(0.1, 0.4),
    )  # fmt: skip


def _two_predators(random: Generator) -> Specimen:
    crowding = _one(random, ["", " - q*y1", " - q*y1 - w*y2"])
    rates = {"x": "x*(1 - x/K) - x*(y1 + y2)/(1 + h*x)", "y1": f"y1*(k*x/(1 + h*x) - m{crowding})"}
    return _drawn(
        random, _mirrored(rates), K=(1.5, 8), h=(0.3, 1.2), k=(0.6, 1.5), m=(0.15, 0.5),
        q=(0.01, 0.2), w=(0.01, 0.2),
    )  # fmt: skip


def symmetric(random: Generator) -> Specimen:
    """Two patches or two species that are alike. In a quarter, the second's k differs a little."""
    specimen = _one(random, [_two_patches, _two_patches, _competitors, _two_predators])(random)
    if random.random() < 0.75:
        return specimen
    rates = {n: replaced(f, {"k": "k2"} if "2" in n else {}) for n, f in specimen.rates.items()}
    other = float(f"{specimen.values['k'] * (1 + _between(random, 1e-3, 0.1)):.5g}")
    return replace(specimen, rates=rates, values=specimen.values | {"k2": other})


def on_subspace(random: Generator) -> Specimen:
    """The start is synchronous, or lacks a species, or both."""
    specimen, way = symmetric(random), _one(random, ["synchronous"] * 3 + ["absent", "both"])
    start = specimen.start
    if way != "synchronous":  # with dispersal, the other patch wakes it
        start = start | {_one(random, list(start)): 0.0}
    if way != "absent":
        start = {name: start[name.replace("2", "1")] for name in start}
    return replace(specimen, start=start)


def on_equilibrium(random: Generator) -> Specimen:
    """Scaled models that rest at 1, from there or from an equilibrium without the predators."""
    kind = _one(random, ["ordinary", "ordinary", "delayed", "delayed", "seasonal"])
    past = "x(t - tau)" if kind == "delayed" else "x"
    pace = f"r*{_SEASON}" if kind == "seasonal" else "r"
    prey = f"{pace}*x*((K - x)/(K - 1) - y*(1 + h)/(1 + h*x))"
    predators = f"m*y*((1 + h)*{past}/(1 + h*{past}) - 1"
    options = [
        {"x": prey, "y": predators + ")"},
        {"x": prey, "y": predators + ")"},
        {"x": prey, "y": predators + " + q*(1 - z))", "z": "q*z*(2*y/(1 + y) - 1)"},
        {"x": f"{pace}*x*(1 - {past} + a*(1 - y))", "y": "m*y*(1 - y + a*(1 - x))"},
        {"x": f"{pace}*x*({past} - 1)*(K - x)/K"},
    ]
    if kind == "delayed":
        options += [{"x": f"r*x*(1 - {past})"}] * 2 + [{"x": f"r*(2*{past}/(1 + {past}**n) - x)"}]
    specimen = _drawn(
        random, _one(random, options), r=(0.7, 3), K=(1.5, 10), h=(0.2, 3), m=(0.2, 1.5),
        q=(0.05, 0.5), a=(0.3, 3), tau=(0.3, 1.5), n=(3, 12),
    )  # fmt: skip
    start = dict.fromkeys(specimen.rates, 1.0)
    if specimen.rates["x"] == prey and random.random() < 0.25:
        start = dict.fromkeys(start, 0.0) | {"x": specimen.values["K"]}
    return replace(specimen, start=start)


def singular(random: Generator) -> Specimen:
    """The rates, or their derivatives, have no limit at the origin."""
    growth = _one(random, ["x*(1 - x)", "x*(1 - x)", "x*(1 - x)*(x - L)"])
    harvest = _one(random, ["", "", " - H*x", " - H*x/(0.3 + x)"])
    kind = _one(random, ["ordinary"] * 6 + ["delayed", "seasonal"])
    crowding = "(1 - x(t - tau))" if kind == "delayed" else "(1 - x)"
    growth = growth.replace("(1 - x)", crowding + f"*{_SEASON}" * (kind == "seasonal"))
    eaten, predators = _one(random, [
        ("a*x*y/(x + y)", "y*(c*x/(x + y) - m)"),
        ("b*x*y", "rho*y*(1 - y/x)"),
        ("b*x*y/(0.2 + x)", "rho*y*(1 - y/x)"),
        ("sqrt(x)*y", "c*sqrt(x)*y - m*y"),
        ("sqrt(x)*y/(1 + b*sqrt(x))", "c*sqrt(x)*y/(1 + b*sqrt(x)) - m*y"),
    ])  # fmt: skip
    return _drawn(
        random, {"x": f"{growth} - {eaten}{harvest}", "y": predators}, 0.6, a=(0.4, 2.5),
        b=(0.1, 1), c=(0.5, 1.2), m=(0.25, 0.7), rho=(0.005, 0.5), L=(0.02, 0.2), H=(0.01, 0.12),
        tau=(0.2, 1.5),
    )  # fmt: skip


def long_delay(random: Generator) -> Specimen:
    """The delay is 10 to 200 times the period of small oscillations, 2 pi/sqrt(r m)."""
    eaten, gain = "a*x*y/(1 + h*x)", "c*a*x*y/(1 + h*x)"
    then = "c*a*x(t - tau)*y{}/(1 + h*x(t - tau))"
    prey, predators = _one(random, [
        ("r*x/(1 + f*y(t - tau)) - r*x/10 - r*x**2/K", f"{gain} - m*y"),
        ("r*x/(1 + f*y(t - tau)) - r*x/10 - r*x**2/K", f"{gain} - m*y"),
        ("r*x*(1 - (x + w*x(t - tau))/K)", f"{gain} - m*y"),
        ("r*x*(1 - x/K)", f"{gain} - m*y - w*m*y*y(t - tau)"),
        ("r*x*(1 - x/K)", then.format("(t - tau)") + " - m*y"),
    ])  # fmt: skip
    specimen = _drawn(
        random, {"x": f"{prey} - {eaten}", "y": predators}, 2, r=(0.5, 2), K=(2, 12), f=(0.03, 1),
        a=(0.5, 1.5), h=(0.2, 0.8), c=(0.4, 0.8), m=(0.15, 0.5), w=(0.02, 0.6), tau=(10, 200),
    )  # fmt: skip
    values = specimen.values
    period = 2 * math.pi / math.sqrt(values["r"] * values["m"])
    return replace(specimen, values=values | {"tau": rounded(values["tau"] * period)})


def delayed_switch(random: Generator) -> Specimen:
    """A switch in time, the state or the delayed state harvests, or stocks the predators."""
    prey = _one(random, ["r*x*(1 - x(t - tau)/K)", "r*x/(1 + y(t - tau)/2) - r*x**2/K"])
    rates = {"x": f"{prey} - x*y/(1 + h*x)", "y": "y*(c*x/(1 + h*x) - m)"}
    condition = _one(random, [
        "t > t1", "t < t1", "sin(2*pi*t/T) > 0.5", "x > level", "x < level", "y > level",
        "x(t - tau) > level", "x(t - tau) > level", "y(t - tau) < level",
    ])  # fmt: skip
    name, term = _one(random, [("x", "- (q*x"), ("y", "- (q*y"), ("y", "+ (q"), ("y", "+ (q*x")])
    rates[name] += f" {term} if {condition} else 0)"
    specimen = _drawn(
        random, rates, r=(0.5, 1.5), K=(1.5, 5), h=(0.2, 0.8), c=(0.4, 0.9), m=(0.2, 0.5),
        q=(0.03, 0.4), tau=(0.3, 2), t1=(0.5, 8), level=(0.4, 2),
    )  # fmt: skip
    is_woken = term[0] == "+" and random.random() < 0.7
    return replace(specimen, start=specimen.start | ({"y": 0.0} if is_woken else {}))


FAMILIES: dict[str, Callable[[Generator], Specimen]] = {
    "symmetric": symmetric,
    "on a subspace": on_subspace,
    "on an equilibrium": on_equilibrium,
    "singular origin": singular,
    "long delay": long_delay,
    "delayed switch": delayed_switch,
}


def disguise_for(random: Generator) -> Disguise:
    pace, unit, scaled = _one(random, PACES), _one(random, UNITS), int(random.integers(12))
    return Disguise(pace, scaled, unit, random.random() < 0.5, random.random() < 0.5)
