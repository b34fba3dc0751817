"""Text from papers: other kinds of model, delays in odd places, and values in prose and tables."""

import random

import pytest
from pytest import approx

from ecophase import InputError, load_model, model_from_text
from ecophase._base.errors import TextError
from ecophase._model.expressions.printing import plain_text
from ecophase._model.model import parameter_values
from ecophase._model.readers.dialects import read_text
from ecophase._model.readers.plain import read_plain

PLAIN = "dx/dt = rx(1 − x/K) − axy\ndy/dt = bxy − my\n"
LATEX = r"""\begin{align}
\dot x &= r x \left(1 - \frac{x}{K}\right) - a x y, \\ \dot y &= b x y - m y
\end{align}
"""
MEANS = "x' = r*x*(1 - x/K) - a*x*y\ny' = b*x*y - m*y"


def rates_of(equations):
    return [(name, plain_text(node)) for name, node in equations.helpers + equations.rates]


def assert_rates(reading, means):
    meant, rng = read_plain(means, reading.equations.parameters).equations, random.Random(1)
    assert sorted(reading.equations.parameters) == sorted(meant.parameters)
    if meant.is_timed:
        assert rates_of(reading.equations) == rates_of(meant)
        return
    scope = {name: rng.uniform(0.1, 4) for name in (*meant.species, *meant.parameters)}
    assert reading.equations.evaluate(scope, float) == approx(meant.evaluate(scope, float))


def notes_on(text):
    """But for those on products, and on which lines are prose."""
    notes = (guess.sentence for guess in read_text(text).guesses)
    return [note for note in notes if " × " not in note and "read as prose" not in note]


OTHER_KINDS = {
    "partial differential equations": [
        "∂u/∂t = d1Δu + u(1 − u) − uv\n∂v/∂t = d2Δv + uv − 0.5v",
        "du/dt = D ∆u + u(1 - u)",
        "u' = D Delta u + u",
        "u' = D*Delta(u) + u",
        "∂u/∂t = d*Delta*u + u",
        "∂u/∂t − d△u = u(1 − u)",
        "∂u/∂t = Δ[(d + av)u] + u\n∂v/∂t = v",
        "∂u/∂t = −(−Δ)^s u + u",
        r"\frac{\partial u}{\partial t} = d_1 \Delta u + u(1-u)",
        r"\partial_t u = d\,\Delta{u} + u",
        r"\partial_t u = d \triangle u + u",
        r"\dot u = D \nabla^2 u + u",
        r"\dot u = D \nabla^{2} u + u",
        "∂N/∂t = D∇²N + rN",
        "∂N/∂t = D∇2N + rN",
        "u' = D*nabla^2 u + u",
        "u' = D u_xx + u",
        "u' = Du_xx + u",
        "∂u/∂t = d1uxx + u",
        r"\dot u = D u_{xx} + u",
        "u_t = D u_xx + u(1 - u)",
        "ut = duxx + u(1 − u)",
        "ut = dΔu + u(1 − u)",
        r"u_{t} - d \Delta u = u(1 - u)",
        "u_t = u(1 - u)",
        "∂u/∂t = D ∂²u/∂x² + u",
        "∂u/∂t = D ∂2u/∂x2 + u",
        "∂u\n∂t = D ∂2u\n∂x2 + u",
        "du/dt = D d^2u/dx^2 + u",
        r"\frac{\partial u}{\partial t} = D \frac{\partial^2 u}{\partial x^2} + u",
        r"\partial_t u = D \partial_{xx} u + u",
        r"\partial_t u = D \partial_x^2 u + u",
        r"\pdv{u}{t} = D \pdv[2]{u}{x} + u",
        "u' = D*laplacian(u) + u",
        "u' = D*Laplacian u + u",
        "∂u(x,t)/∂t = u(x,t)(1 − u(x,t))",
        r"\frac{\partial u(t, x)}{\partial t} = r u(t, x)",
        r"The prey obeys $u_t = d \Delta u + u(1-u)$ with $d = 2$.",
    ],
    "advection, taxis": [
        "u' = -c u_x + u",
        "u_t + c u_x = u",
        "∂u/∂t = −cux + u",
        "∂u/∂t = −c ∂u/∂x + u",
        "∂u/∂t + ∂u/∂a = −mu",
        "du/dt = -c du/dx + u",
        "∂u/∂t = −χ∇·(u∇v) + u\n∂v/∂t = u − v",
        r"\partial_t u = -\chi \nabla \cdot (u \nabla v) \\ \partial_t v = u - v",
        r"\partial_t u = -\frac{\partial}{\partial x}(c u) + u",
        "u' = -div(u grad(v))\nv' = u - v",
        "u' = -(u v_x)_x\nv' = u - v",
    ],
    "nonlocal": [
        "∂u/∂t = d(J ∗ u − u) + u",
        r"\partial_t u = u (1 - \phi \ast u)",
        r"\partial_t u = u (1 - (\phi * u))",
        r"\dot u = u (1 - \int_\Omega K u dy)",
    ],
    "pulses .* not supported yet, and an impulse is no product; write a short pulse": [
        "x' = x(1 - x) - q x delta(t - n T)",
        "x' = x(1 - x) - q*x*delta(t - 5)",
        "dx/dt = x(1 − x) − qxδ(t−nT)",
        "dx/dt = x(1 − x) − qx Σn δ(t − nT)",
        r"\dot x = x(1 - x) - q x \sum_{n=1}^{\infty} \delta(t - nT)",
        r"\dot x = x(1 - x) + p \delta\left(t - t_k\right)",
        "x' = x + p*Dirac(t - 1)",
        "x' = x + p DiracDelta(t - 1)",
        "x' = x(1 - x), t ≠ nT\nΔx = −qx, t = nT",
        "x' = x(1 - x)\nΔx(t) = −qx(t)",
        "x' = x(1 - x)\nx(t+) = (1 - q) x(t)",
        "x' = x(1 - x)\nx(nT+) = (1 - q) x(nT)",
        "x' = x(1 - x)\nx⁺ = x/2",
        "x' = x(1 - x)\nevery T: x = (1 - q)*x",
        "x' = x(1 - x)\nwhen x > H: x = (1 - q)*x",
        r"\dot x = x(1 - x) \quad t \neq nT",
        r"\dot x = x(1 - x) \\ x(nT^+) = (1 - q) x(nT)",
        r"\dot x = x(1 - x) \\ x(t^{+}) = (1 - q) x(t)",
        r"\begin{cases} \dot x = x, & t \ne t_k \\ \Delta x = -qx, & t = t_k \end{cases}",
        r"$$\dot x = x(1-x)$$ and at each harvest we have $\Delta x = -qx$.",
    ],
    "fractional derivatives, such as Caputo's": [
        "D^α x = x(1 − x)",
        "D^q x = x(1 - x)",
        "D^0.9 x = x(1 - x)",
        "D^alpha x(t) = x(1 - x)",
        "Dαx = x(1 − x)",
        "Dᵅx = x(1 − x)",
        "CDα t x(t) = x(1 − x)",
        "C0Dqt x(t) = x(1 − x)",
        "d^α x/dt^α = x(1 − x)",
        "dαx/dtα = x(1 − x)",
        "dqx/dtq = x(1 − x)",
        "dαx\ndtα = x(1 − x)",
        r"{}^C D_t^\alpha x = x(1 - x)",
        r"^C_0D^q_t x(t) = x(1 - x)",
        r"$${}_{0}^{C}D_{t}^{\alpha_1} x(t) = x(1 - x)$$",
        r"\mathcal{D}^{\alpha}_{*} x = x(1 - x)",
        r"\frac{d^\alpha x}{dt^\alpha} = x(1 - x)",
        r"\frac{\mathrm{d}^{q} x}{\mathrm{d} t^{q}} = x(1 - x)",
        r"\partial_t^\alpha x = x(1 - x)",
        r"We study $D^\alpha x = r x$ with $r = 2$.",
    ],
    r"maps \(difference equations\)": [
        "x_{n+1} = r x_n (1 - x_n)",
        "x_(n+1) = r x_n (1 - x_n)",
        "x_n+1 = r x_n (1 - x_n)",
        "xn+1 = rxn(1 − xn)",
        "xₙ₊₁ = rxₙ(1 − xₙ)",
        "Nt+1 = Nt exp(r(1 − Nt/K))",
        "x(t+1) = r x(t)",
        "x(n + 1) = r x(n)",
        "N[t+1] = r*N[t]",
        "x_t = r x_{t-1}",
        "x(t) = r x(t - 1)",
        "x_next = r x",
        r"N_{t+1} - N_t = \lambda N_t",
        r"\Delta N_t = r N_t",
        r"The map $x_{k+1} = r x_k (1 - x_k)$ with $r = 3$.",
    ],
    "noise is a setting": [
        "x' = x(1 - x) + σxξ(t)",
        "x' = x(1 - x) + sigma*x*xi(t)",
        "x' = x(1 - x) + σ x dW",
        "x' = x(1 - x) + σxdW/dt",
        "x' = x(1 - x) + σxẆ",
        "x' = x(1 - x) + sigma*noise",
        "dx = x(1 − x)dt + σx dB(t)",
        r"\dot x = x(1 - x) + \sigma x \dot W",
        r"\dot x = x(1 - x) + \sigma x \dot{B}_1(t)",
        r"\dot x = x(1 - x) + \sigma x \xi_1(t)",
        r"\dot x = x(1 - x) + \sigma x \eta_t",
        r"dX_t = r X_t \, dt + \sigma X_t \, \mathrm{d}W_t",
    ],
}


@pytest.mark.parametrize(
    ("kind", "text"), [(kind, text) for kind, texts in OTHER_KINDS.items() for text in texts]
)
def test_another_kind_of_model_is_refused_by_its_name(kind, text):
    with pytest.raises(TextError, match=kind):
        model_from_text(text)


@pytest.mark.parametrize(
    ("text", "place"),
    [("We study\n\\[ \\dot u = u + d \\Delta u \\]", (2, 19)), ("x(t+1) = x", (1, 1))],
)
def test_a_refused_kind_has_its_place(text, place):
    with pytest.raises(TextError) as caught:
        model_from_text(text)
    assert (caught.value.line, caught.value.column) == place


@pytest.mark.parametrize(
    ("text", "means"),
    [
        ("∂u/∂t = u(1 − u) − uv\n∂v/∂t = uv − v", "u' = u*(1 - u) - u*v\nv' = u*v - v"),
        (
            r"\frac{\partial x}{\partial t} = a x - x y \\ \partial_t y = x",
            "x' = a*x - x*y\ny' = x",
        ),
        ("∂x/∂t = a*x*(1 - x)", "x' = a*x*(1 - x)"),
        ("u' = Δu − u^2\nDelta = 2", "u' = Delta*u - u^2"),
        ("u' = Δu − u^2, where Δ = 2", "u' = Delta*u - u^2"),
        ("S' = Δ − mS", "S' = Delta - m*S"),
        ("u' = Delta*u - u^2", "u' = Delta*u - u^2"),
        ("u' = u_xx - u\nu_xx = 2", "u' = u_xx - u"),
        ("x' = r_x x - x_y y\ny' = -y", "x' = r_x*x - x_y*y\ny' = -y"),
        ("x' = delta(1 - x)", "x' = delta*(1 - x)"),
        ("x' = delta(t - 1) - x\ndelta = 2", "x' = delta*(t - 1) - x"),
        ("x' = xi(t) - x\nxi(t) = sin(t)", "x' = sin(t) - x"),
        ("W' = W - dW\nB' = W - d B", "W' = W - d*W\nB' = W - d*B"),
        ("x' = x_tau - x\nx_tau = 2", "x' = x_tau - x"),
        ("x' = max_tau - x", "x' = max_tau - x"),
        ("x' = ax - by\ny' = be - at y", "x' = a*x - b*y\ny' = b*e - at*y"),
    ],
)
def test_what_only_looks_like_another_kind_is_read(text, means):
    assert_rates(read_text(text), means)


@pytest.mark.parametrize(
    ("equations", "name", "cause"),
    [("u' = d Δu - u", "Delta", "diffusion"), ("u' = d delta(t - 1) - u", "delta", "pulses")],
)
def test_a_model_file_keeps_a_name_only_if_it_has_a_value(equations, name, cause, tmp_path):
    file = f'equations = "{equations}"\n[parameters]\nd = 2\n'
    (path := tmp_path / "model.toml").write_text(file, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        load_model(path)
    path.write_text(f"{file}{name} = 3\n", encoding="utf-8")
    assert parameter_values(load_model(path)) == {"d": 2, name: 3}
    assert parameter_values(model_from_text(equations, {name: 3})) == {"d": 1, name: 3}


@pytest.mark.parametrize(
    ("text", "means"),
    [
        (r"\dot x = x (2 - x_\tau), \quad \tau = 0.5", "x' = x*(2 - x(t - tau))"),
        (r"\dot x = x (2 - a x_{t-\tau})", "x' = x*(2 - a*x(t - tau))"),
        (r"\dot x = x (2 - x_{t - T})", "x' = x*(2 - x(t - T))"),
        (r"\dot x = x_{\tau_1} - x_{\tau_2}^2", "x' = x(t - tau_1) - x(t - tau_2)^2"),
        (r"\dot x = -x_\tau(t)", "x' = -x(t - tau)"),
        (r"\dot x_1 = -x_{1\tau}", "x_1' = -x_1(t - tau)"),
        (r"\dot x = x \\ \dot y = bx_\tau y_\tau", "x' = x\ny' = b*x(t - tau)*y(t - tau)"),
        ("x' = x(2 − x_τ)", "x' = x*(2 - x(t - tau))"),
        ("x' = x*(2 - x_tau/K)", "x' = x*(2 - x(t - tau)/K)"),
        ("x' = x(2 − ax_{t−τ})", "x' = x*(2 - a*x(t - tau))"),
        ("x' = x(2 − xτ)", "x' = x*(2 - x(t - tau))"),
        ("x' = x(2 − xt−τ)", "x' = x*(2 - x(t - tau))"),
        ("x' = x\ny' = bx_τy_τ", "x' = x\ny' = b*x(t - tau)*y(t - tau)"),
        (
            "dx/dt = x(2 − x) − xy\ndy/dt = be−dτx(t − τ)y(t − τ) − 0.5y",
            "x' = x*(2 - x) - x*y\ny' = b*exp(-d*tau)*x(t - tau)*y(t - tau) - 0.5*y",
        ),
        ("x' = be−dτx(t−τ)−x", "x' = b*exp(-d*tau)*x(t - tau) - x"),
        ("x' = be^-dτx(t − τ) − x", "x' = b*exp(-d*tau)*x(t - tau) - x"),
        ("x' = be−d1τ1x(t − τ1) − x", "x' = b*exp(-d1*tau1)*x(t - tau1) - x"),
        ("x' = be−(d+m)τx(t − τ) − x", "x' = b*exp(-(d + m)*tau)*x(t - tau) - x"),
        ("x' = be−dτx_τ − x", "x' = b*exp(-d*tau)*x(t - tau) - x"),
        ("N' = pN(t − τ)e−aN(t−τ) − N", "N' = p*N(t - tau)*exp(-a*N(t - tau)) - N"),
    ],
)
def test_a_delay_in_an_odd_place(text, means):
    assert_rates(read_text(text), means)


def test_a_delay_as_a_subscript_has_another_reading():
    text = "x' = 2 - x_τ"
    assert read_text(text).guesses == (
        ("x_tau is read as x(t - tau).", "x_tau", ("one name",), ""),
    )
    assert_rates(read_text(text, choices={"x_tau": "one name"}), "x' = 2 - x_tau")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x' = be−dTx(t − T) − x", "brackets around the exponent"),
        ("x' = x\ny' = b(xy)(t − τ)", "only a species can be delayed"),
        ("N' = r*N - 2*abcN (t - 1)", r"write \w+\*N\(t - …\)"),
        ("x' = r x for x > 1", "a condition in words"),
        ("x' = r x - h\nwhere h = q x if x > T and 0 otherwise", "a condition in words"),
        (r"$\dot x = r x$ if $x < T$.", "a condition in words"),
        (r"\[ \dot x = r x \quad \text{for the prey} \]", "begins words within an equation"),
        ("We suppose x' = r x predicts the growth.", "put a comma where the equation ends"),
        ("x' = r x\nPreprint submitted to the journal\n− a x^2", "cut off from its equation"),
        ("x' = r x\nPreprint submitted to the journal\n− a x, where a is small", "cut off"),
        ("x' = r x\n1 + x, where r is small", "a line needs '='"),
        ("$$ x' = r x $$\n$- a x^2$", "cut off"),
        ("$$ x' = r x $$\n\\frac{a}{x} + x", "a line needs '='"),
        ("x' = r x\nattack harvest", "a line needs '='"),
        ("Consider the model dx\ndt = x - x y\ndy\ndt = x y - y", "a derivative is split"),
    ],
)
def test_what_may_be_part_of_an_equation_is_not_dropped(text, cause):
    with pytest.raises(TextError, match=cause):
        read_text(text)


@pytest.mark.parametrize("equations", [PLAIN, LATEX], ids=["plain", "latex"])
@pytest.mark.parametrize(
    ("prose", "values", "start"),
    [
        ("We take r = 2, K = 10 and a = 0.5.", {"r": 2, "K": 10, "a": 0.5}, {}),
        ("with r = 2 and K=10", {"r": 2, "K": 10}, {}),
        ("Here $r$ = 2 and $K=10$, while $a =$ 0.5.", {"r": 2, "K": 10, "a": 0.5}, {}),
        ("The growth rate r = 2 (see Table 1) is from [3]; K = 10 [4].", {"r": 2, "K": 10}, {}),
        ("Parameters: r = 2; K = 10.", {"r": 2, "K": 10}, {}),
        ("- r = 2\n- K = 10", {"r": 2, "K": 10}, {}),
        ("We take a = b = 0.1.", {"a": 0.1, "b": 0.1}, {}),
        ("We take r =\n2 and K\n= 10 in all of the\nfigures.", {"r": 2, "K": 10}, {}),
        ("We use r = 0.5 day−1, m = 0.2 d⁻¹ and K = 10 g/m2.", {"r": 0.5, "m": 0.2, "K": 10}, {}),
        ("r = 0.5 day−1, m = 0.1/day\nK = 10 mg L−1", {"r": 0.5, "m": 0.1, "K": 10}, {}),
        ("r = 0.5 1/day\nm = 1/14 per day\nK = 10 g", {"r": 0.5, "m": 1 / 14, "K": 10}, {}),
        ("We take a = 2 × 10−3 and b = 3 x 10^-2.", {"a": 0.002, "b": 0.03}, {}),
        ("We take a = 1e-3, K = 10,000 and m = 5%.", {"a": 0.001, "K": 1e4, "m": 0.05}, {}),
        ("Here r and K are 2 and 10, respectively.", {"r": 2, "K": 10}, {}),
        ("The rates a, b and m are set to 1, 2 and 3.", {"a": 1, "b": 2, "m": 3}, {}),
        ("The growth rate r is 2 and K is fixed at 10.", {"r": 2, "K": 10}, {}),
        ("We take r, K = 2, 10.", {"r": 2, "K": 10}, {}),
        ("We set r to 2 and K to be 10.", {"r": 2, "K": 10}, {}),
        ("r: 2\nK: 10", {"r": 2, "K": 10}, {}),
        ("We use the initial condition [3, 4].", {}, {"x": 3, "y": 4}),
        ("r\tm\t2\nK\tm\t10", {"r": 2, "K": 10}, {}),
        ("r\tK\ta\n1\t2\t3\nb\tm\n4\t5", {"r": 1, "K": 2, "a": 3, "b": 4, "m": 5}, {}),
        ("We take (r, K) = (2, 10).", {"r": 2, "K": 10}, {}),
        ("(x(0), y(0)) = (1, 2)", {}, {"x": 1, "y": 2}),
        ("We start from (y_0, x_0) = (1, 2).", {}, {"x": 2, "y": 1}),
        ("We use r = 2 and the initial condition (3, 0.5).", {"r": 2}, {"x": 3, "y": 0.5}),
        ("The initial values are x = 3 and y = 4.", {}, {"x": 3, "y": 4}),
        ("Initial conditions: x(0)=0.06 and y(0)=0.07.", {}, {"x": 0.06, "y": 0.07}),
        (
            "Symbol\tMeaning\tValue\tUnit\nr\tGrowth\t2\td\nK\tCapacity\t10\tm",
            {"r": 2, "K": 10},
            {},
        ),
        ("r\t2\nK\t10\nx(0)\t3", {"r": 2, "K": 10}, {"x": 3}),
        ("r\tK\ta\n2\t10\t0.5", {"r": 2, "K": 10, "a": 0.5}, {}),
        (
            "| Value | Parameter | Source |\n|---|---|---|\n| 2 day⁻¹ | Growth, r | [1] |\n"
            "| 10 | Capacity (K) | 2019 |",
            {"r": 2, "K": 10},
            {},
        ),
        (
            "Table 1. Parameter values\nr Growth rate of prey 2 day−1\nK Carrying capacity 10",
            {"r": 2, "K": 10},
            {},
        ),
    ],
)
def test_values_in_words_and_tables(equations, prose, values, start):
    for text in (f"Consider the following model:\n{equations}{prose}", f"{prose}\n\n{equations}"):
        reading = read_text(text)
        assert_rates(reading, MEANS)
        assert reading.values == approx(values)
        assert reading.start == start


@pytest.mark.parametrize(
    ("prose", "values", "start"),
    [
        (r"We set $r = 0.5\,\mathrm{day}^{-1}$.", {"r": 0.5}, {}),
        (r"We set $r = 0.5$ day$^{-1}$ and $m = 2 \text{ per day}$.", {"r": 0.5, "m": 2}, {}),
        (
            r"\[ r = 0.5\,\mathrm{d}^{-1}, \quad K = 10~\mu\mathrm{g\,m^{-2}} \]",
            {"r": 0.5, "K": 10},
            {},
        ),
        (
            r"\[ a = 1 \quad b = 2, \quad m = 3 \text{ per day, and } r = 4 \]",
            {"a": 1, "b": 2, "m": 3, "r": 4},
            {},
        ),
        (
            r"\begin{align} r &= 2\,\si{\per\day} \\ K &= \SI{10}{kg} \end{align}",
            {"r": 2, "K": 10},
            {},
        ),
        (
            r"With $r = \qty{2}{\per\day}$, $a = \num{1e-3}$, $K = 5\,\unit{g}$.",
            {"r": 2, "a": 1e-3, "K": 5},
            {},
        ),
        (
            r"With \(a = 2\times10^{-3}\) and $m = \frac{1}{70 \cdot 2}$ yr$^{-1}$.",
            {"a": 0.002, "m": 1 / 140},
            {},
        ),
        (
            r"With $a = b = 0.1$, $r = \frac12$ and $K = 10\,000$.",
            {"a": 0.1, "b": 0.1, "r": 0.5, "K": 1e4},
            {},
        ),
        (r"Let $r = 2, K = 10$ and $(x(0), y(0)) = (1, 2)$.", {"r": 2, "K": 10}, {"x": 1, "y": 2}),
        (r"\[ r = 2 \cdot 10^{-2}\,\frac{1}{\mathrm{day}} \]", {"r": 0.02}, {}),
        (r"\[ \left(x_0, y_0\right) = (1, 2) \]", {}, {"x": 1, "y": 2}),
        (
            r"The rate $r$ and the capacity $K$ are $2$ and $10$, respectively.",
            {"r": 2, "K": 10},
            {},
        ),
        (
            r"""\begin{table}[h] \centering \caption{Values, with $b = 3$.} \label{t}
            \begin{tabular}{@{}llll@{}} \toprule
            Meaning & Unit & Symbol & Value \\ \midrule
            \multicolumn{4}{l}{Prey} \\
            Growth rate & d$^{-1}$ & $r$ & 0.5 \\ \hline
            Capacity & m & $K$ & $2 \times 10^{3}$ \\
            First density & m & $x(0)$ & 4 \\ \bottomrule
            \end{tabular} \end{table}""",
            {"r": 0.5, "K": 2000, "b": 3},
            {"x": 4},
        ),
        (
            r"\begin{tabular}{c|cc} Parameter & $r$ & $K$ \\ \hline Value & 2 & 10 \end{tabular}",
            {"r": 2, "K": 10},
            {},
        ),
        (
            r"\begin{tabular}{cccc} $r$ & 2 & $a$ & 3 \\ $K$ & 10 & $b$, $m$ & 4 \end{tabular}",
            {"r": 2, "K": 10, "a": 3, "b": 4, "m": 4},
            {},
        ),
        (
            "\\begin{tabular}{llll} No. & Symbol & Range & Baseline \\\\ 1 & $r$ & 1--3 & 2 \\\\\n"
            "2 & $K$ & [5, 20] & 10 \\end{tabular}",
            {"r": 2, "K": 10},
            {},
        ),
    ],
)
def test_values_in_latex(prose, values, start):
    reading = read_text(f"\\section{{Model}}\nThe model is\n{LATEX}{prose}")
    assert_rates(reading, MEANS)
    assert (reading.values, reading.start) == (approx(values), start)


@pytest.mark.parametrize(
    ("text", "means", "values"),
    [
        (
            "Let dx/dt = r x (1 - x/K), where r = 2 and K = 10 are constants.",
            "x' = r*x*(1 - x/K)",
            {"r": 2, "K": 10},
        ),
        ("Thus x' = r x\n− a x^2, where a is small.", "x' = r*x - a*x^2", {}),
        ("x' = r x\n− a x^2, where a = 3 is small.", "x' = r*x - a*x^2", {"a": 3}),
        ("x' = r x for t > 0, with r = 2", "x' = r*x", {"r": 2}),
        ("x' = x - g(x), where g(u) = a u/(1 + u) is the response.", "x' = x - a*x/(1 + x)", {}),
        ("x' = a if x > T else b, where T = 2", "x' = if(x > T, a, b)", {"T": 2}),
        ("x' = r - h x\nWe take h = 2 r in the figure.", "x' = r - 2*r*x", {}),
        ("x' = r - h x\nh = 2 m\nm = 3", "x' = r - 2*m*x", {"m": 3}),
        ("x' = r - h d x\nWe take r = 1 d−1 and h = 2 d.", "x' = r - h*d*x", {"r": 1, "h": 2}),
        ("x' = a x\nwhere a = c/b. At first—say at a = 2—the prey grows.", "x' = a*x", {"a": 2}),
        ("eps x' = 1 - x, where eps = 2", "x' = (1 - x)/eps", {"eps": 2}),
        (r"\dot x = r x \quad \text{for the prey}", "x' = r*x", {}),
        ("x' = rate x - value", "x' = rate*x - value", {}),
        (
            r"Let $\dot x = r x$ $- a x^2$, so that $\dot x = 0$ at $x = r/a$.",
            "x' = r*x - a*x^2",
            {},
        ),
        (
            r"Let $\dot x = \bar K - h$ with $h = 2x$ and $\bar K = 3$.",
            "x' = K_bar - 2*x",
            {"K_bar": 3},
        ),
        (
            "\\dot x = \\alpha_1 x\nwhere $\\alpha$<sub>1</sub> = 2",
            "x' = alpha_1*x",
            {"alpha_1": 2},
        ),
        (
            "x' = a x\nwhere a is found\nusing the fitted\nfunction of size, so a = 2.",
            "x' = a*x",
            {"a": 2},
        ),
    ],
)
def test_equations_within_sentences(text, means, values):
    reading = read_text(text)
    assert_rates(reading, means)
    assert reading.values == values


@pytest.mark.parametrize(
    ("prose", "notes"),
    [
        ("We take r = 0.1–0.5.", ["“r = 0.1–0.5” on line 3 is left out: it is no single number."]),
        ("r = 0.1–0.5", ["“r = 0.1–0.5” on line 3 is left out: it is no single number."]),
        ("We take r = 1 to 5.", ["“r = 1 to 5” on line 3 is left out: it is no single number."]),
        ("We take r = 2·5.", ["“r = 2,5” on line 3 is left out: it is no single number."]),
        ("We take r = 0,5.", ["“r = 0,5” on line 3 is left out: it is no single number."]),
        (
            "We take K = 2 million.",
            ["“K = 2 million” on line 3 is left out: it is no single number."],
        ),
        ("We take r ∈ [1, 2].", ["“r ∈ [1, 2]” on line 3 is not read as a value of r."]),
        ("We vary r from 1 to 2.", ["“r from 1 to 2” on line 3 is not read as a value of r."]),
        (
            "We see that a + b = 1.",
            ["“a + b = 1” on line 3 is left out: it defines nothing in use."],
        ),
        ("We see that a b = 1.", ["“a b = 1” on line 3 is left out: it defines nothing in use."]),
        (
            "We stop at t = 9.",
            ["t = 9 on line 3 is left out: it is neither a parameter nor a start."],
        ),
        ("It rests at x = 2.", ["x = 2 on line 3 is left out: a start is written x(0) = …."]),
        (
            "The ratio of r to K is 2.",
            ["“r to K is 2” on line 3 is left out: write each value as name = number."],
        ),
        (
            "We start from (1, 2, 3).",
            ["(1, 2, 3) on line 3 is left out: a start needs one number for each species."],
        ),
        (
            "Symbol\tValue\nr\t1–2\nK\tVaried",
            [
                "“1–2” for r on line 4 is left out: it is no single number.",
                "“Varied” for K on line 5 is left out: it is no single number.",
            ],
        ),
    ],
)
def test_a_value_that_is_not_read_is_named(prose, notes):
    reading = read_text(PLAIN + prose)
    assert_rates(reading, MEANS)
    assert (reading.values, reading.start, notes_on(PLAIN + prose)) == ({}, {}, notes)


@pytest.mark.parametrize(
    ("prose", "subject", "likely", "other", "then"),
    [
        ("We take r = 2. In Fig. 3, r = 5.", "The value of r", {"r": 2}, "5", {"r": 5}),
        (
            "Case\tr\tK\ta\nI\t1\t2\t3\nII\t4\t5\t6",
            "The table on line 3",
            {"r": 1, "K": 2, "a": 3},
            "its row II",
            {"r": 4, "K": 5, "a": 6},
        ),
        ("We try r = 2, 5 and 5.0.", "The value of r", {"r": 2}, "5", {"r": 5}),
        ("In Fig. 3 we take r = 5.\nr = 2", "The value of r", {"r": 2}, "5", {"r": 5}),
        (
            "Symbol\tSet A\tSet B\nr\t1\t2\nK\t3\t4",
            "The table on line 3",
            {"r": 1, "K": 3},
            "its column Set B",
            {"r": 2, "K": 4},
        ),
    ],
)
def test_several_values_are_a_choice(prose, subject, likely, other, then):
    reading = read_text(PLAIN + prose)
    assert reading.values == likely
    assert [guess.others for guess in reading.guesses if guess.subject == subject] == [(other,)]
    assert read_text(PLAIN + prose, choices={subject: other}).values == then


def test_a_model_with_prose_is_stored_as_plain_equations():
    model = model_from_text(f"The model is\n{PLAIN}We take r = 2 day−1 and x(0) = 3.")
    assert parameter_values(model) == {"r": 2, "K": 1, "a": 1, "b": 1, "m": 1}
    assert model.start == (3, 1)
    assert_rates(read_plain(model._written, parameter_values(model)), MEANS)
