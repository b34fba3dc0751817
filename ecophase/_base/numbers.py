"""Numbers as people type and read them."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real

from .errors import InputError

#: The sizes of number that are accepted. A product of three is still within a double's range.
SMALLEST, LARGEST = 1e-100, 1e100

#: A value with this many digits was computed, not chosen.
COMPUTED_DIGITS = 8
#: On the page, one with this many may be a threshold that was copied from a table or a paper.
TYPED_DIGITS = 4

_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,4})?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


def read_decimal(text: str, what: str) -> float:
    typed = text.strip().replace("−", "-")
    if _THOUSANDS.fullmatch(typed):
        raise InputError(
            f"{what}: {typed} can be read two ways; "
            f"write {typed.replace(',', '')} or {typed.replace(',', '.')}"
        )
    typed = typed.replace(",", ".")
    if not _DECIMAL.fullmatch(typed):
        raise InputError(f"{what} must be a number such as 0.5 or 1e-3, not {text[:40]!r}")
    return checked_number(Decimal(typed), what)


def checked_number(value: object, what: str) -> float:
    """`value` as a float, if it is a real number of a size that the engine can work with."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise InputError(f"{what} must be a number, not {repr(value)[:40]}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if value != 0 and not SMALLEST <= abs(number) <= LARGEST:
        raise InputError(f"{what} must be 0, or a number between 1e-100 and 1e100 in size")
    return number + 0.0


def digits_in(value: float) -> int:
    """The significant digits of the shortest text that reads back as `value`."""
    return len(Decimal(repr(value)).normalize().as_tuple().digits)


def exact_text(value: float) -> str:
    """The shortest text that reads back as `value`."""
    return repr(float(value)).removesuffix(".0")


def rounded_text(value: float, digits: int = 5) -> str:
    """`value` to `digits` significant digits. Only zero is shown as 0."""
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value + 0.0:.{digits}g}")


def rounded_down(value: float) -> str:
    """`value` rounded down to one digit, for a bound to keep within."""
    unit = 10.0 ** math.floor(math.log10(max(value, 1e-300)))
    return rounded_text(max(math.floor(value / unit + 1e-9), 1) * unit)


def with_error(value: float, error: float) -> str:
    return rounded_text(value, 3) + (f" ± {rounded_text(error, 1)}" if error > 0 else "")


def point_text(values: Iterable[float], digits: int = 5) -> str:
    return "(" + ", ".join(rounded_text(value, digits) for value in values) + ")"


def eigenvalue_texts(eigenvalues: Iterable[complex], digits: int = 5) -> list[str]:
    """One text for each real eigenvalue and one for each conjugate pair."""
    return [
        rounded_text(z.real, digits) + (f" ± {rounded_text(z.imag, digits)}i" if z.imag else "")
        for z in eigenvalues
        if z.imag >= 0
    ]
