"""Reading the options that several subcommands share."""

from argparse import Namespace

from .._errors import InputError
from .._model.catalogue import load_model
from .._model.model import Model, parameter_named, parameter_values
from .._numbers import read_number
from .output import print_notes


def model_and_values(arguments: Namespace) -> tuple[Model, dict[str, float]]:
    model = load_model(arguments.model)
    changes = {}
    for setting in arguments.set:
        given, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"--set takes name=value, not {setting!r}")
        name = parameter_named(model, given).name
        changes[name] = read_number(text, name)
    return model, parameter_values(model, changes)


def print_readings(arguments: Namespace) -> None:
    if getattr(arguments, "model", None):
        print_notes(load_model(arguments.model)._remarks)


def read_start(text: str | None) -> list[float] | None:
    """`10,1`, or `0,5;1` where the comma is the decimal mark."""
    if text is None:
        return None
    return [read_number(part, "--start") for part in text.split(";" if ";" in text else ",")]


def read_ranges(texts: list[str], flag: str, form: str) -> dict[str, list[float]]:
    ranges = {}
    for text in texts:
        name, _, numbers = text.partition("=")
        if numbers.count(":") != form.count(":"):
            raise InputError(f"{flag} takes name={form}, not {text!r}")
        if name in ranges:
            raise InputError(f"{flag} names {name} twice")
        ranges[name] = [read_number(part, f"{flag} {name}") for part in numbers.split(":")]
    return ranges
