"""Random well-behaved models, in a neutral notation that each writer translates.

Formulas are Python expressions. Every loss is proportional to the species that suffers it, and no
rate jumps with the state, so orbits stay positive and bounded whatever a writer does to the values.
"""

from dataclasses import dataclass, field
from random import Random

#: The name of a parameter whose value a script takes from a file. No sentence holds it by chance.
HIDDEN = "rmax"

_SPECIES = (
    "x y z w", "N P Q W", "prey pred top apex", "R C P Z", "N1 N2 N3 N4", "u v w z", "H L W B",
    "S I R V", "hares lynx wolves bears",
)  # fmt: skip
_SPARE = ("alpha", "beta", "gamma", "delta", "sigma", "rho", "kappa", "eta", "phi", "nu")


@dataclass
class Equations:
    species: list[str]
    start: list[float]
    first: float
    span: int
    values: dict[str, float] = field(default_factory=dict)
    #: Named intermediate formulas, in order.
    steps: dict[str, str] = field(default_factory=dict)
    #: For each species, its terms, each with its sign.
    terms: list[list[tuple[str, str]]] = field(default_factory=list)
    #: If given, the terms are added to competition by this matrix, with these growth rates.
    matrix: list[list[float]] = field(default_factory=list)
    growth: list[float] = field(default_factory=list)

    def rate(self, index: int) -> str:
        return " ".join(f"{sign} {term}" for sign, term in self.terms[index]).removeprefix("+ ")

    def uses(self, word: str) -> bool:
        terms = [term for row in self.terms for _, term in row]
        return any(word in formula for formula in [*self.steps.values(), *terms])


class Composer:
    """`crowding` (a sum over the state) and `lagged` are left for the writer to define."""

    def __init__(self, rng: Random, exotic: bool, hidden: str | None) -> None:
        self.rng, self.exotic, self.hidden = rng, exotic, hidden
        count = rng.choice((1, 2, 2, 2, 3, 3, 4))
        whole = rng.random() < 0.25
        self.model = Equations(
            species=rng.choice(_SPECIES).split()[:count],
            start=[rng.randint(1, 4) if whole else rng.randint(3, 30) / 10 for _ in range(count)],
            first=rng.choice((1, 2, 2.5, 5)) if rng.random() < 0.15 and hidden != "span" else 0,
            span=rng.choice((6, 8, 10, 12, 15, 20)),
            terms=[[] for _ in range(count)],
        )

    def compose(self, delayed: bool) -> Equations:
        rng, model = self.rng, self.model
        if len(model.species) > 1 and not delayed and rng.random() < 0.25:
            model.growth = [rng.randint(6, 15) / 10 for _ in model.species]
            model.matrix = [[rng.randint(2, 18) / 20 for _ in model.growth] for _ in model.growth]
            self.add(0, "-", f"{self.first_parameter('m mu', 0.05, 0.3)}*{model.species[0]}")
        else:
            self.grow(delayed)
            for index in range(1, len(model.species)):
                self.feed(index)
        if model.first or rng.random() < 0.3:
            self.force()
        if rng.random() < 0.35:
            self.disturb()
        return model

    def parameter(self, names: str, low: float, high: float) -> str:
        taken = {*self.model.values, *self.model.species}
        name = self.rng.choice(names.split())
        spare = [f"{name}{k}" for k in range(2, 9)] if self.rng.random() < 0.7 else []
        name = next(n for n in (name, *spare, *_SPARE, f"{name}_b") if n not in taken)
        self.model.values[name] = round(self.rng.uniform(low, high), 2)
        return name

    def first_parameter(self, names: str, low: float, high: float) -> str:
        return self.parameter(HIDDEN if self.hidden == HIDDEN else names, low, high)

    def add(self, index: int, sign: str, term: str) -> None:
        self.model.terms[index].append((sign, term))

    def step(self, name: str, formula: str, chance: float = 0.5) -> str:
        if self.rng.random() >= chance:
            return f"({formula})"
        self.model.steps[name] = formula
        return name

    def grow(self, delayed: bool) -> None:
        x, r = self.model.species[0], self.first_parameter("r alpha b r0", 0.5, 0.95)
        form = self.rng.randrange(8)
        if form == 0 and not delayed:
            self.add(0, "+", f"{r}*{x}")
            self.add(0, "-", f"{self.parameter('c delta', 0.1, 0.4)}*{x}**2")
            return
        k = self.parameter("K K cap Kmax", 3, 8)
        self.model.values[k] = round(self.model.values[k])
        if delayed:
            term = f"{r}*{x}*(1 - lagged/{k})"
        elif form == 1:
            term = f"{r}*{x}*(1 - ({x}/{k})**{self.parameter('theta', 0.7, 2)})"
        elif form == 2:
            term = f"{r}*{x}*log({k}/{x})"
        elif form == 3:
            term = f"{r}*({k} - {x})"
        elif form == 4:
            term = f"{r}*{x}*(exp(-{x}/{k}) - 0.3)"
        else:
            term = f"{r}*{x}*(1 - {x}/{k})"
        self.add(0, "+", term)

    def feed(self, index: int) -> None:
        x, y = self.model.species[index - 1 : index + 1]
        a = self.parameter("a beta", 0.3, 0.8)
        form, flux = self.rng.randrange(10), f"{a}*{x}*{y}"
        if form < 6:
            h = self.parameter("h b D", 0.5, 1.5)
            flux = (
                f"{a}*{x}*{y}/(1 + {a}*{h}*{x})",
                f"{a}*{x}**2*{y}/({h}**2 + {x}**2)",
                f"{a}*(1 - exp(-{h}*{x}))*{y}",
                f"{a}*saturation({x}, {h})*{y}",
                f"{a}*min({x}, {h})*{y}",
                f"{a}*{x}*{y}/({h} + {x} + sqrt({y}))",
            )[form]
        if self.rng.random() < 0.4:
            flux = self.step(f"eaten{index}", flux, 1)
        self.add(index - 1, "-", flux)
        self.add(index, "+", f"{self.parameter('e c gamma eff', 0.4, 0.9)}*{flux}")
        self.add(index, "-", f"{self.parameter('m d mu', 0.1, 0.4)}*{y}")

    def force(self) -> None:
        rng, index = self.rng, self.rng.randrange(len(self.model.species))
        q, on = self.parameter("q E0 loss", 0.1, 0.4), self.model.first + rng.choice((1.5, 2, 3))
        forms = [
            f"{q}*(1 + 0.5*sin(2*pi*t/{rng.choice((3, 4, 7))}))",
            f"{q}*(1 + cos(t))",
            f"{q}*exp(-t/5)",
            f"where(t > {on}, {q}, 0)",
            f"where(t < {on}, {q}, {q}/4)",
            f"where(both(t >= {on}, t < {on + 2}), {q}, 0)",
            f"where(t < {on}, 0, where(t < {on + 2}, {q}, 2*{q}))",
            f"where(mod(t, 4) < 1.5, {q}, 0)",
            f"{q}*clip(t - {on}, 0, 1)",
        ]
        if self.exotic and rng.random() < 0.4:
            forms = [f"{q}*quotient(t, 4)/4", f"{q}*mod(t - 7, 3)/2", f"{q}*table(t)"]
        effort = self.step("effort", rng.choice(forms), 0.7)
        self.add(index, "-", f"{effort}*{self.model.species[index]}")

    def disturb(self) -> None:
        index = self.rng.randrange(len(self.model.species))
        x, s = self.model.species[index], self.parameter("s k1 omega", 0.05, 0.2)
        form = self.rng.randrange(9)
        if form == 0:
            self.add(index, "+", s)
        elif form == 1:
            self.add(index, "-", self.step("excess", f"where({x} > 1.2, {s}*({x} - 1.2), 0)", 0.8))
        elif form == 2:
            self.add(index, "-", f"{s}*max({x} - 1, 0)")
        elif form == 3:
            self.model.values["culling"] = self.rng.random() < 0.5
            cull = self.rng.choice((f"where(culling, {s}*{x}, 0)", f"culling*{s}*{x}"))
            self.add(index, "-", self.step("cull", cull, 0.7))
        elif form == 4:
            self.add(index, "-", f"{s}*{x}**2/({x} + tiny())")
        elif form == 5:
            self.add(index, "-", f"{s}*clip({x}, 0, {self.rng.choice(('1.5', 'infinity()'))})")
        else:
            self.add(index, "-", f"{s}*{self.step('total', 'crowding', 0.7)}*{x}")
