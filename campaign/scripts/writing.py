"""What the three writers share: seeded choices, phrase books and the printing of formulas.

A *phrase book* is a string of alternatives. One that begins with "- " is common in real scripts,
one with "? " is an exotic trap, and further lines are indented by two. `<name>` is a blank to fill.
The interpreter says what a script means, so alternatives need not mean the same.
"""

import ast
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from random import Random
from typing import ClassVar

from .equations import HIDDEN, Composer

_COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(6)
_OPERATORS = {
    ast.Add: ("+", _SUM), ast.Sub: ("-", _SUM), ast.Mult: ("*", _PRODUCT), ast.Div: ("/", _PRODUCT),
    ast.Lt: ("<", _COMPARISON), ast.Gt: (">", _COMPARISON), ast.GtE: (">=", _COMPARISON),
}  # fmt: skip
_EXOTIC_SCRIPTS, _EXOTIC_CHOICES, _HIDING_SCRIPTS, _LONG_SCRIPTS = 0.1, 0.2, 0.045, 0.015


@dataclass(frozen=True)
class Script:
    #: The files that Ecophase finds, the one that it opens first.
    files: dict[str, str]
    #: What the interpreter runs: the first file, or the code that this holds.
    program: str
    exotic: bool = False
    #: "start", "span" or a parameter's name, if the script takes that from a file of data.
    hidden: str | None = None
    #: The true value of a hidden parameter.
    value: float = 0.0

    def __str__(self) -> str:
        return "\n".join(f"----- {name}\n{text}" for name, text in self.files.items())


@dataclass
class Holder:
    """How parameters are held, and how they reach the function of the rates."""

    #: Statements before the solver's call, and at the head of the function.
    setup: list[str] = field(default_factory=list)
    prologue: list[str] = field(default_factory=list)
    #: The function's further arguments, and what is passed for them.
    formals: list[str] = field(default_factory=list)
    actuals: list[str] = field(default_factory=list)
    #: How the function spells a parameter `<name>`, whose place from 0 is `<i>` and from 1 `<k>`.
    spelling: str = "<name>"
    #: A phrase book of statements that set a parameter to `<value>`, if there can be any.
    setter: str = ""
    #: The phrase book for what encloses the `<function>`, and what the function is then called.
    frame: str = "- <function>"
    callee: str = "<f>"


@cache
def _alternatives(book: str) -> tuple[list[str], list[str]]:
    entries = re.findall(r"^([-?]) (.*(?:\n  .*)*)", book, re.MULTILINE)
    common, rare = ([e.replace("\n  ", "\n") for m, e in entries if m == mark] for mark in "-?")
    return common, rare


def fill(phrase: str, blanks: Mapping[str, object]) -> str:
    """A value of several lines keeps the indentation of its blank. An empty line is dropped."""

    def filled(line: str) -> str:
        margin = line[: len(line) - len(line.lstrip())]
        return re.sub(r"<(\w+)>", lambda m: str(blanks[m[1]]).replace("\n", "\n" + margin), line)

    return lines(filter(str.strip, map(filled, phrase.split("\n"))))


def lines(parts: Iterable[str]) -> str:
    return "\n".join(part for part in parts if part)


def commas(parts: Iterable[object]) -> str:
    return ", ".join(map(str, parts))


class Writer:
    language: ClassVar[str]
    #: A phrase book for each neutral function. `<0>` is an argument, `<a>` the same as an operand.
    calls: ClassVar[Mapping[str, str]]
    #: Phrase books, each named after the method that uses it.
    books: ClassVar[Mapping[str, str]]
    delays: ClassVar[float] = 0.0

    def __init__(self, seed: int) -> None:
        self.rng = rng = Random(f"{self.language} {seed}")
        self.exotic = self.chance(_EXOTIC_SCRIPTS)
        hides = self.chance(_HIDING_SCRIPTS)
        self.hidden = rng.choice((HIDDEN, "start", "span")) if hides else None
        self.delayed = self.chance(self.delays) and not hides
        self.model = model = Composer(rng, self.exotic, self.hidden).compose(self.delayed)
        self.count = len(model.species)
        self.data: dict[str, str] = {}
        #: The spelling of each neutral name in the function of the rates.
        self.names: dict[str, str] = {}
        self.operators = {"*": "*", "/": "/", "**": "^"}
        self.gap = rng.choice(("", "", " "))
        state = rng.choice([n for n in ("y", "y", "state", "u", "X", "x") if self.is_free(n)])
        self.blanks: dict[str, object] = {
            "f": rng.choice(("model", "rhs", "deriv", "f", "lotka", "dynamics", "food_web")),
            "t": rng.choice(("t", "t", "t", "time")),
            "y": state,
            "d": rng.choice(("dydt", "rates", "dstate", "change")),
            "p": rng.choice(("p", "params", "pars", "parms", "parameters")),
            "y0": rng.choice(("y0", "init", "X0", "initial", "state0")),
            "times": rng.choice(("times", "tspan", "ts", "tt")),
            "n": self.count,
            "first": model.first,
            "last": model.first + model.span,
            "span": model.span,
            "tuned": rng.choice(self.tunable() or [""]),
        }
        self.names["t"] = str(self.blanks["t"])

    def script(self) -> Script:
        raise NotImplementedError

    def finished(self, files: dict[str, str], program: str) -> Script:
        value = self.model.values.get(HIDDEN, 0.0)
        return Script(files | self.data, program, self.exotic, self.hidden, value)

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def pick(self, common: Sequence[str], rare: Sequence[str] = ()) -> str:
        exotic = rare and self.exotic and self.chance(_EXOTIC_CHOICES)
        return self.rng.choice(rare if exotic or not common else common)

    def way(self, common: str, rare: str = "") -> str:
        return self.pick(common.split(), rare.split())

    def say(self, book: str, **blanks: object) -> str:
        """One phrase of a book, or of the book with this name, filled in."""
        return fill(self.pick(*_alternatives(self.books.get(book, book))), self.blanks | blanks)

    def put(self, phrase: str, **blanks: object) -> str:
        return fill(phrase, self.blanks | blanks)

    def is_free(self, name: str) -> bool:
        return name not in self.model.species and name not in self.model.values

    def tunable(self) -> list[str]:
        values = self.model.values
        return [name for name in values if name != HIDDEN and not isinstance(values[name], bool)]

    def other_value(self) -> float:
        """Another harmless value for the parameter that the script changes."""
        value = self.model.values[str(self.blanks["tuned"])]
        return round(value * self.rng.choice((0.6, 0.75, 1.2, 1.3)), 3)

    def from_file(self, *numbers: float) -> str:
        self.data["measured.txt"] = "".join(f"{number}\n" for number in numbers)
        return self.say("read one" if len(numbers) == 1 else "read many")

    def number(self, value: float) -> str:
        if isinstance(value, bool):
            return self.say(str(value))
        if self.chance(0.85):
            return str(value)
        hundredths = round(value * 100)
        return self.rng.choice(
            (f"{hundredths}/100", f"{hundredths}e-2", str(float(value)).removeprefix("0"))
        )

    def values(self) -> tuple[list[str], dict[str, str]]:
        """Statements that must come first, and each parameter's value as the script gives it."""
        model, before = self.model, []
        values = {name: self.number(value) for name, value in model.values.items()}
        if self.hidden == HIDDEN:
            values[HIDDEN] = self.from_file(model.values[HIDDEN])
        if self.tunable() and self.chance(0.7 if self.exotic else 0.3):
            before.append(self.say("scale"))
            values[self.rng.choice(self.tunable())] += "*scale"
        if model.matrix:
            values["growth"], values["A"] = self.vector(model.growth), self.matrix(model.matrix)
        order = list(values)
        if self.chance(0.4):
            self.rng.shuffle(order)
        return before, {name: values[name] for name in order}

    def vector(self, numbers: Sequence[float]) -> str:
        raise NotImplementedError

    def matrix(self, rows: list[list[float]]) -> str:
        raise NotImplementedError

    def preamble(
        self, holder_of: Callable[[dict[str, str]], Holder], function_of: Callable[[Holder], str]
    ) -> tuple[list[str], Holder]:
        """The statements that give the values and define the rates, in either order."""
        before, values = self.values()
        holder = holder_of(values)
        self.adopt(holder, list(values))
        definition = self.say(holder.frame, function=function_of(holder))
        setup_first = holder.frame == Holder.frame and self.chance(0.5)
        statements = [
            *before,
            self.say("decoy") if self.chance(0.25) else "",
            self.say("saturation") if self.model.uses("saturation") else "",
            *([*holder.setup, definition] if setup_first else [definition, *holder.setup]),
            self.retune(holder) if self.chance(0.3) else "",
        ]
        return statements, holder

    def adopt(self, holder: Holder, names: Sequence[str]) -> None:
        for i, name in enumerate(names):
            self.names[name] = self.put(holder.spelling, name=name, i=i, k=i + 1)
            if name == self.blanks["tuned"]:
                self.blanks |= {"i": i, "k": i + 1}
        self.blanks |= {"A": self.names.get("A"), "g": self.names.get("growth")}

    def retune(self, holder: Holder, value: object = None) -> str:
        """A statement that gives one parameter another value, if one can."""
        if not (holder.setter and self.blanks["tuned"]):
            return ""
        return self.say(holder.setter, name=self.blanks["tuned"], value=value or self.other_value())

    def steps(self) -> list[str]:
        """The intermediate formulas as statements, a condition often as an `if`."""
        statements = []
        for name, formula in self.model.steps.items():
            node = ast.parse(formula, mode="eval").body
            if isinstance(node, ast.Call) and formula.startswith("where") and self.chance(0.7):
                test, yes, no = (self.printed(part)[0] for part in node.args)
                statements.append(self.say("branch", name=name, test=test, yes=yes, no=no))
            else:
                statements.append(self.say("assign", name=name, value=self.formula(formula)))
        return statements

    def rates(self) -> list[str]:
        return [self.formula(self.model.rate(i)) for i in range(self.count)]

    def signed_terms(self) -> list[tuple[int, str, str]]:
        rows = enumerate(self.model.terms)
        return [(i, sign, self.formula(term, _PRODUCT)) for i, row in rows for sign, term in row]

    def formula(self, neutral: str, level: int = _COMPARISON) -> str:
        return self.operand(ast.parse(neutral, mode="eval").body, level)

    def operand(self, node: ast.expr, level: int) -> str:
        text, own = self.printed(node)
        return text if own >= level else f"({text})"

    def printed(self, node: ast.expr) -> tuple[str, int]:
        """The text, and how tightly it binds."""
        match node:
            case ast.Name("crowding"):
                return self.say("crowding"), _SUM
            case ast.Name("pi"):
                return self.say(self.calls["pi"]), _ATOM
            case ast.Name(name):
                return self.names.get(name, name), _ATOM
            case ast.UnaryOp(ast.USub(), inner):
                return f"-{self.operand(inner, _POWER)}", _SIGN
            case ast.BinOp(left, ast.Pow(), right):
                sides = self.operand(left, _ATOM), self.operand(right, _ATOM)
                return self.operators["**"].join(sides), _POWER
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
                symbol, level = _OPERATORS[type(op)]
                gap = self.gap if level == _PRODUCT else " "
                sides = self.operand(left, level), self.operand(right, level + 1)
                return f"{gap}{self.operators.get(symbol, symbol)}{gap}".join(sides), level
            case ast.Call(ast.Name(name), arguments):
                blanks = {str(i): self.operand(a, _COMPARISON) for i, a in enumerate(arguments)}
                blanks |= {"abc"[i]: self.operand(a, _ATOM) for i, a in enumerate(arguments)}
                book = self.calls.get(
                    name, f"- {name}({commas(blanks[k] for k in '01' if k in blanks)})"
                )
                return self.say(book, **blanks), _COMPARISON if name == "both" else _ATOM
        return ast.unparse(node), _ATOM

    def inlined(self, statements: list[str]) -> list[str]:
        """The start and the times, if used just once, are sometimes written where they are used."""
        for name in (self.blanks["y0"], self.blanks["times"]):
            use = re.compile(rf"(?<![\w.]){name}\b(?! ?=| <-)")
            given = [m for s in statements if (m := re.fullmatch(rf"{name} (?:=|<-) (.*?);?", s))]
            rest = [s for s in statements if not given or s != given[0][0]]
            whole = lines(statements)
            simple = len(use.findall(whole)) == 1 and re.search(rf"{use.pattern}[,)]", lines(rest))
            if len(given) == 1 and simple and not self.delayed and self.chance(0.35):
                statements = [use.sub(given[0][1], s) for s in rest]
        return statements

    def littered(self, statements: Iterable[str]) -> list[str]:
        """The statements among comments, strings and work that have no bearing on the model."""
        result = []
        for statement in filter(None, statements):
            if self.chance(0.12):
                result.append(self.say("litter", tuned=self.blanks["tuned"] or "r"))
            result.append(statement)
        if self.chance(_LONG_SCRIPTS):
            for part in (0, 1):
                ballast = (self.say("ballast", k=2 * k + part) for k in range(1500))
                result.insert(self.rng.randint(0, len(result)), lines(ballast))
        return result
