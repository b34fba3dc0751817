"""Whether a doubling or a torus point is super- or subcritical, against closed forms and SciPy."""

from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from components.result_tables import point_rows
from ecophase import Diagram, bifurcations, model_from_text
from ecophase._analysis.bifurcations.plane.conditions import kind_of
from ecophase._analysis.bifurcations.plane.cycle_curves import CycleCurves
from ecophase._analysis.bifurcations.plane.seeds import seeds_on
from ecophase._analysis.bifurcations.plane.window import ParameterPlane, Transect
from ecophase._model.model import parameter_values
from ecophase._numerics.normal_forms.jets import Jet, by_differences
from ecophase._numerics.normal_forms.maps import map_criticality, map_form
from ecophase._output.plotly.diagram import mark_for, plane_traces
from ecophase._runtime.jobs.job import pack, unpack
from tours import tour

#: The rates of a displacement (m, n) from a cycle whose phase has the cosine C and the sine S.
#: A flip has s' = s (a + c s² - s⁴) along a Möbius band, and the rate k across it. At a torus point
#: the whole displacement grows at that rate, and turns at the rate w.
#: Both are subcritical if c > 0.
DISPLACEMENTS = {
    "period-doubling": """
        sm = ((1 + C) m + S n)/2
        sn = (S m + (1 - C) n)/2
        Q = sm^2 + sn^2
        G = a + c Q - Q^2
        dm = G sm + k (m - sm) - n/2
        dn = G sn + k (n - sn) + m/2
    """,
    "torus": """
        Q = m^2 + n^2
        G = a + c Q - Q^2
        dm = G m - w n
        dn = G n + w m
    """,
}
#: A tilted circle about (5, 5, 5), at a speed that changes no orbit's path.
CYCLE = """
    R = sqrt((x - 5)^2 + (y - 5)^2)
    C = (x - 5)/R
    S = (y - 5)/R
    m = R - 1
    n = z - 5 - S/2
    {}
    x' = {speed} (dm C - R S)
    y' = {speed} (dm S + R C)
    z' = {speed} (dn + C/2)
    x(0) = 6
    y(0) = 5
    z(0) = 5.01
"""
RESPONSE = """
    C = cos(t)
    S = sin(t)
    m = x - 5 - S
    n = y - 5
    {}
    x' = dm + C + {push} m
    y' = dn + {push} n
    x(0) = 5.01
    y(0) = 5
"""
CARRIERS = {
    "cycle": (CYCLE, {"speed": "exp(m + n + C/2)"}),
    "cornered cycle": (CYCLE, {"speed": "(1 + abs(S + m)/100)"}),
    "response": (RESPONSE, {"push": "0.3 C"}),
    "switched response": (RESPONSE, {"push": "if(S > 0, 0.1, -0.1)"}),
}
NEAR = (-0.3, 0.02)


def embedded(kind, carrier, **values):
    text, parts = CARRIERS[carrier]
    usual = {"a": -0.2, "c": 0} | ({"w": 0.382} if kind == "torus" else {"k": -0.5})
    return model_from_text(text.format(DISPLACEMENTS[kind], **parts), usual | values)


def the_point(kind, carrier, **values):
    points = bifurcations(embedded(kind, carrier, **values), vary={"a": NEAR}).points
    (point,) = (p for p in points if p.kind == kind)
    assert point.parameters["a"] == approx(0, abs=1e-4 if "cornered" in carrier else 1e-6)
    return point


def jet(linear, quadratic, cubic):
    return Jet(*(np.array([part], float) for part in (linear, quadratic, cubic)))


def test_the_coefficients_of_maps():
    """For -x + a x² + b x³ it is a² + b. For μ z (1 + d |z|²) a unit q makes it 2 Re d."""
    assert map_form(jet([[-1]], [[-3]], [[0.5]]), -1).coefficient == approx(9.5)
    mu, d = np.exp(1j), -0.3 + 2j

    def twisted(x):
        z = complex(*x)
        z *= mu * (1 + d * abs(z) ** 2)
        return np.array([z.real, z.imag])

    form = map_form(by_differences(twisted, np.zeros(2), 0.1), mu)
    assert (form.multiplier, form.coefficient) == approx((mu, 2 * d.real))


def test_a_chain_has_the_coefficient_of_its_composition():
    """The logistic map's orbit of period 2 flips at r = 1 + √6."""
    r = 1 + np.sqrt(6)
    orbit = np.roots([r**2, -r * (r + 1), r + 1])
    slopes = r * (1 - 2 * orbit)
    chain = Jet(slopes.reshape(2, 1, 1), np.full((2, 1, 1), -r), np.zeros((2, 1, 1)))
    step = np.polynomial.Polynomial([0, r, -r])
    _, slope, a, b, _ = step(step(np.polynomial.Polynomial([orbit[0], 1]))).coef
    assert (slope, map_form(chain, -1).coefficient) == approx((-1, a**2 + b))


def test_a_coefficient_within_its_error_is_degenerate():
    def judge(*cubics, others=()):
        chains = [jet([[-1]], [[0]], [[b]]) for b in cubics]
        return map_criticality(chains, np.array([np.pi * 1j, *others]), is_flip=True)

    assert [judge(1, 1.1), judge(-1, -1.1), judge(1, 3, 3.1)] == [
        "supercritical", "subcritical", "supercritical",
    ]  # fmt: skip
    assert [judge(1), judge(1, 3), judge(1, -1), judge(1, 1, others=[0])] == ["degenerate"] * 4


@pytest.mark.parametrize("case", tour(product(CARRIERS, DISPLACEMENTS), 1, 4, 6))
def test_normal_forms_within_flows(case):
    carrier, kind = case
    size = 0.5 if " " in carrier else 0.005
    points = [the_point(kind, carrier, c=c) for c in (-size, 0, size)]
    assert [p.criticality for p in points] == ["supercritical", "degenerate", "subcritical"]
    gentle = "period doubles" if kind == "period-doubling" else "modulates"
    words = [[w for w in (gentle, "cannot tell", "abrupt") if w in p.meaning] for p in points]
    assert words == [[gentle], ["cannot tell"], ["abrupt"]]
    assert all(p.meaning.startswith("Above a = ") for p in points)


@pytest.mark.parametrize(
    "case", tour(product(["cycle", "response"], [1 / 4, 1 / 3, 2 / 3]), 0, 4, 5)
)
def test_a_strong_resonance_is_degenerate(case):
    carrier, w = case
    assert the_point("torus", carrier, c=-1, w=w).criticality == "degenerate"


@pytest.mark.parametrize(("c", "criticality"), [(-1, "supercritical"), (1, "subcritical")])
def test_a_response_that_is_unstable_anyway_makes_no_gentle_change(c, criticality):
    point = the_point("period-doubling", "response", c=c, k=0.2)
    assert point.criticality == criticality
    assert point.meaning.endswith("gives off a cycle of twice its period, which is unstable too.")


SEASONAL = """
    x' = 2*pi*x*(1 - x) - 4*pi*x*y/(b0*(1 + eps*sin(2*pi*t)) + x)
    y' = 4*pi*x*y/(b0*(1 + eps*sin(2*pi*t)) + x) - 2*pi*y
    eps = 0.2
    b0 = 0.4
"""


def seasonal_range(eps, b0, start, seasons):
    """How far apart the prey's last yearly censuses are, by SciPy."""

    def rates(t, state):
        x, y = state
        eaten = 2 * x * y / (b0 * (1 + eps * np.sin(2 * np.pi * t)) + x)
        return 2 * np.pi * (x * (1 - x) - eaten), 2 * np.pi * (eaten - y)

    times = np.arange(seasons - 20, seasons + 1)
    return np.ptp(solve_ivp(rates, (0, seasons), start, "LSODA", times, rtol=1e-8, atol=1e-11).y[0])


def test_a_seasonal_doubling_that_jumps():
    diagram = bifurcations(model_from_text(SEASONAL), vary={"eps": (0.2, 0.32)})
    assert [(p.kind, p.parameters["eps"], p.criticality) for p in diagram.points] == [
        ("cycle-fold", approx(0.30217556), None),
        ("period-doubling", approx(0.3055940005), "subcritical"),
    ]
    point = diagram.points[-1]
    assert "abrupt" in point.meaning and "alternate" not in point.meaning
    # Beyond a gentle doubling, the swing would double with four times the distance.
    near, far = (seasonal_range(0.305594 + d, 0.4, (0.358, 0.272), 900) for d in (0.002, 0.008))
    assert near > 0.1 and far < 1.3 * near
    (summary,), plain = diagram._summaries(), unpack(pack(diagram))
    assert summary.row(point)[0] == "subcritical period-doubling"
    assert mark_for(plain["points"][-1]) == ("subPD", "subcritical period doubling")
    cell = point_rows(["eps"], plain, True)["rows"][-1]["cells"][0]
    assert cell == {"text": "subPD period doubling", "small": "subcritical"}


def test_a_seasonal_torus_that_grows_gently():
    points = bifurcations(model_from_text(SEASONAL), vary={"b0": (0.32, 0.4)}).points
    assert [(p.kind, p.parameters["b0"], p.criticality) for p in points] == [
        ("torus", approx(0.3356174258), "supercritical"),
        ("cycle-fold", approx(0.33974542), None),
    ]
    near, far = (seasonal_range(0.2, 0.3356174 - d, (0.3, 0.25), 900) for d in (0.002, 0.008))
    assert far / near == approx(2, rel=0.15)


@pytest.mark.parametrize("kind", DISPLACEMENTS)
def test_a_curve_is_cut_where_its_criticality_changes(kind):
    window = ParameterPlane(
        model := embedded(kind, "cycle"), parameter_values(model), (("a", *NEAR), ("c", -1, 0.7))
    )
    with np.errstate(all="ignore"):
        (seed,) = (
            s for s in seeds_on(window, Transect(0, 1.0), True)[0] if kind_of(s.test) == kind
        )
        CycleCurves(window, diagram := Diagram()).follow(seed, 10**5)
    pieces = [(b.criticality, *sorted(b.parameters["c"][[0, -1]])) for b in diagram.branches]
    zero = approx(0, abs=2e-3)
    assert sorted(pieces) == [
        ("subcritical", zero, approx(0.7)), ("supercritical", approx(-1), zero),
    ]  # fmt: skip
    traces, noun = plane_traces(unpack(pack(diagram)), ["a", "c"]), kind.replace("-", " ")
    assert [t["name"] for t in traces] == [f"subcritical {noun}", f"supercritical {noun}"]
    assert traces[0]["line"]["dash"] != traces[1]["line"]["dash"]
