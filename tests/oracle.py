"""Answers that owe nothing to the engine: stored reference values, SymPy and SciPy."""

import json
from itertools import product
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

from ecophase import models

REFERENCE = json.loads((Path(__file__).parent / "reference.json").read_text())

#: Rotation about (5, 5) with radial growth g, where R is the radius squared.
ROTOR = "u = x - 5\nv = y - 5\nR = u^2 + v^2\nx' = g u - w v\ny' = g v + w u\nw = 1\ng = "

_FEAR = ["r*x/(1+f*y) - a*x - b*x**2 - c*x*y/D", "c*gamma*(x+n*A)*y/D - e*y"]
_CHAIN = [
    "x*(1-x) - a1*x*y/(1+b1*x**{k})",
    "a1*x*y/(1+b1*x**{k}) - a2*y*z/D - d1*y",
    "beta*(y+c*xi)*z/D - d2*z",
]
_FED = "(c*D - m)*y"
#: The helper D and the rates, in species x, y and z.
EQUATIONS = {
    "combined": (
        "h + w*x + m*y + alpha*xi*A + mu*x**2",
        [_FEAR[0], "gamma*c*(x+xi*A)*y/D - (e+theta*xi*A)*y"],
    ),
    "ratio-dependent": ("m*y + alpha*n*A + x", _FEAR),
    "fear-holling2": ("m + alpha*n*A + x", _FEAR),
    "beddington-deangelis": (
        "m + x + y + n*A",
        ["r*x/(1+f*y) - alpha*x*y/D", "beta*y*(x+n*A)/D - mu*y"],
    ),
    "group-defense": (
        "beta + kappa*m*A + mu*x**2",
        ["r*x*(1-x/K) - alpha*x*y/D", "zeta*(x+m*A)*y/D - (delta+theta*m*A)*y"],
    ),
    "fear-holling4": (
        "rho*x/(sigma + tau*sigma*x + x**2)",
        [
            "r*x*(beta + alpha*(1-beta)/(alpha+y)) - delta1*x - h*x**2 - D*y",
            "D*y - m*y**2 - delta2*y",
        ],
    ),
    "food-chain-holling2": ("1 + alpha*xi + b2*y", [line.format(k=1) for line in _CHAIN]),
    "food-chain-holling4": ("1 + alpha*xi + b2*y**2", [line.format(k=2) for line in _CHAIN]),
    "lotka-volterra": ("a*x", ["r*x - D*y", _FED]),
    "rosenzweig-macarthur": ("a*x/(1 + a*h*x)", ["r*x*(1-x/K) - D*y", _FED]),
    "competition": ("0", ["r1*x*(K1 - x - a12*y)/K1", "r2*y*(K2 - y - a21*x)/K2"]),
    "holling-types": (
        "a*x*(1-s+s*x)/(1 + h*a*x*(1-s+s*x) + g*x**2)",
        ["r*x*(1-x/K) - D*y", _FED],
    ),
    "fear-effect": ("a*x/(1 + a*h*x)", ["r*x/(1+f*y) - d*x - b*x**2 - D*y", _FED]),
}
#: The built-in models with no delay.
ORDINARY = [model for model in models() if model.id in EQUATIONS]


def cases(section):
    def name(case):
        parts = [*(f"{k}={v}" for k, v in case["set"].items()), *case.get("vary", ())]
        return "-".join([case["model"], *parts])

    return pytest.mark.parametrize("case", REFERENCE[section], ids=name)


def random_values(model, rng):
    """Anywhere on the sliders but at their lower ends, to three digits."""
    return {
        p.name: float(f"{p.low + (p.high - p.low) * rng.uniform(0.02, 1):.3g}")
        if p.main or rng.random() < 0.3
        else p.default
        for p in model.parameters
    }


def rates(model_id, values):
    helper, lines = EQUATIONS[model_id]
    species = sympy.symbols("x y z")[: len(lines)]
    names = {name: sympy.Rational(str(value)) for name, value in values.items()}
    names["D"] = sympy.sympify(helper, locals=names)
    return species, [sympy.sympify(line, locals=names) for line in lines]


def exact_equilibria(model_id, values):
    """Each state with its eigenvalues, by a Gröbner basis on each face. For generic values."""
    species, f = rates(model_id, values)
    jacobian = sympy.lambdify(species, sympy.Matrix(f).jacobian(species), "mpmath")
    states = []
    for present in product([False, True], repeat=len(f)):
        alive = [x for x, here in zip(species, present, strict=True) if here]
        absent = {x: 0 for x in species if x not in alive}
        ratios = [sympy.cancel((f[species.index(x)] / x).expand().subs(absent)) for x in alive]
        for root in _positive_roots(ratios, alive):
            states.append([root.get(x, 0) for x in species])
    with mpmath.workdps(50):
        spectra = [mpmath.eig(jacobian(*map(mpmath.mpf, state)), right=False) for state in states]
    found = zip(states, spectra, strict=True)
    return [(np.array(state, float), np.array(spectrum, complex)) for state, spectrum in found]


def _positive_roots(ratios, unknowns):
    if not unknowns:
        return [{}]
    t = sympy.Symbol("t")
    tops, bottoms = zip(*map(sympy.fraction, ratios), strict=True)
    basis = sympy.groebner([*tops, t * sympy.prod(bottoms) - 1], t, *unknowns, order="grevlex")
    if basis.exprs == [1]:
        return []
    triangle = [p for p in basis.fglm("lex").exprs if not p.has(t)]
    last = sympy.Poly(triangle[-1], unknowns[-1]).real_roots()
    roots = [{unknowns[-1]: root.evalf(80)} for root in set(last)]
    for x, polynomial in zip(unknowns[-2::-1], triangle[-2::-1], strict=True):
        roots = [
            {**root, x: z}
            for root in roots
            for z in sympy.Poly(polynomial.subs(root), x).nroots(n=60)
        ]
    return [root for root in roots if all(z.is_real and z > 1e-40 for z in root.values())]


def log_rates(model_id, values):
    species, f = rates(model_id, values)
    per_capita = [sympy.cancel(rate / x) for rate, x in zip(f, species, strict=True)]
    function = sympy.lambdify(species, per_capita)
    return lambda t, u: function(*np.exp(u))


def orbit(model_id, values, start, times):
    solution = solve_ivp(
        log_rates(model_id, values), (0, times[-1]), np.log(start), "DOP853",
        t_eval=times, rtol=1e-13, atol=1e-13, max_step=1,
    )  # fmt: skip
    return np.exp(solution.y.T)
