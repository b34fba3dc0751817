"""Comparing one claim with the engine's answer."""

from decimal import Decimal
from typing import Any

from ecophase._base.errors import InputError
from ecophase._base.numbers import point_text, rounded_text
from ecophase._base.tables import Record
from ecophase._model.expressions.tree import call_on_floats, evaluate
from ecophase._model.files import read_formula
from ecophase._model.model import Model, claim_key, parameter_values
from ecophase._model.readers.numbers import read_number
from ecophase._runtime.view.links import write_link
from ecophase._runtime.view.presets import described_view
from ecophase._runtime.view.view import VERDICTS
from .checks import CHECKS, Answer, Values, equilibrium
from .result import Claim, Verdict
from .theorems import Finding, finding_on

#: A number that does not agree is close within this share, which rounding to two digits can lose.
_CLOSE = 0.05


def check_claim(model: Model, index: int) -> Claim:
    """A claim whose text is in doubt comes back with an empty verdict."""
    table = model._claims[index]
    try:
        is_algebra = table["check"] in ("formula", "theorem", "doubt")
        return _algebraic_claim(model, table) if is_algebra else _numerical_claim(model, table)
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise InputError(f"claim {index + 1} of {model.id} cannot be checked: {error}") from None


def _numerical_claim(model: Model, table: Record) -> Claim:
    values, printed = parameter_values(model, table.get("set")), str(table["printed"])
    each = table.get("each", {}).items()
    cases = [values | {name: x} for name, xs in each for x in xs] or [values]
    answers = [_answer(model, case, table) for case in cases]
    expected = _formula_value(model, values, table) if "formula" in table else printed
    verdict = max((verdict_on(expected, answer) for answer in answers), key=VERDICTS.index)
    texts = (
        a if isinstance(a, str) else point_text(a, 7) if len(a) > 1 else rounded_text(a[0], 7)
        for a in answers
    )
    settings = _link_settings(table) | {"claim": claim_key(table)}
    gives, computed = expected if expected != printed else "", " or ".join(dict.fromkeys(texts))
    return _claim(model, table, verdict, Finding(gives, computed, cases[-1]), settings)


def _algebraic_claim(model: Model, table: Record) -> Claim:
    if table["check"] == "doubt":
        nothing = Finding("", "", parameter_values(model))
        return _claim(model, table, "", nothing, {"tab": "algebra"})
    finding, settings = finding_on(model, table), {"tab": "algebra", "claim": claim_key(table)}
    is_absolute = table["check"] == "theorem" and "when" not in table
    shown = finding._replace(gives="") if is_absolute else finding
    return _claim(model, table, "differs" if finding.gives else "agrees", shown, settings)


def _claim(model: Model, table: Record, verdict: Any, finding: Finding, settings: Record) -> Claim:
    printed = str(table["printed"])
    return Claim(
        model=model.id,
        source=str(table["source"]),
        about=str(table["about"]),
        printed=f"{printed}, which gives {finding.gives}" if finding.gives else printed,
        computed=finding.computed,
        verdict=verdict,
        explanation=str(table.get("otherwise", "")) if verdict != "agrees" else "",
        inference=str(table.get("inference", "")),
        link=write_link(described_view(model, finding.values, settings)),
    )


def _answer(model: Model, values: Values, table: Record) -> Answer:
    try:
        return CHECKS[table["check"]](model, values, table)
    except InputError as error:
        return str(error)


def _formula_value(model: Model, values: Values, table: Record) -> str:
    """A printed formula, at the equilibrium in question."""
    given = values | equilibrium(model, values, table).state
    scope = model._equations.scope(given, float, call_on_floats)
    return f"{evaluate(read_formula(model, table['formula']), scope, float, call_on_floats):.7g}"


def _link_settings(table: Record) -> dict[str, object]:
    if "vary" not in table:
        return {"jacobian": table["check"] == "jacobian"}
    if table["check"] == "regimes":
        return {"tab": "sweeps", "sweep": [[*table["vary"], 400]]}
    return {"tab": "bifurcations", "vary": [table["vary"]]}


def verdict_on(printed: str, answer: Answer) -> Verdict:
    if isinstance(answer, str):
        claimed, found = set(printed.split(", ")), set(answer.split(", "))
        # Every chaotic range has periodic windows, which a summary may leave out.
        has_windows = "chaotic" in claimed and claimed | {"periodic"} == found
        return "agrees" if claimed == found else "close" if has_windows else "differs"
    pairs = zip(printed.strip("()").split(", "), answer, strict=True)
    return max((_verdict_on_number(text, value) for text, value in pairs), key=VERDICTS.index)


def _verdict_on_number(text: str, value: float) -> Verdict:
    """It agrees if rounding the value, or cutting it off, gives the printed digits."""
    number = read_number(text, "a printed number")
    unit = 10.0 ** int(Decimal(text).as_tuple().exponent)
    excess = (value - number) * (-1 if number < 0 else 1)
    if -unit / 2 <= excess < unit:
        return "agrees"
    return "close" if abs(excess) <= _CLOSE * abs(number) else "differs"
