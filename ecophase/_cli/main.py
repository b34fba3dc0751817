"""Reading the command line."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from .._errors import InputError
from . import analyses, diagrams, long_runs
from .interrupts import INTERRUPTED, is_interrupt, leave_soon_after_interrupt
from .options import print_readings
from .output import SPELL_OUT
from .serve import serve

_GIVES_TOTALS = "gives the totals, if the model conserves any (default: the model's start)"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(message)


def _parser() -> argparse.ArgumentParser:
    # Abbreviated flags would become ambiguous as flags are added.
    parser = _Parser(
        prog="ecophase",
        description="Explore predator-prey models. With no command, serve the dashboard.",
        allow_abbrev=False,
    )
    commands = parser.add_subparsers(metavar="COMMAND")

    def command(name: str, run: object, summary: str, model: bool = True) -> _Parser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(run=run)
        if model:
            sub.add_argument("model", metavar="MODEL", help="a model's id, or a model file's path")
            sub.add_argument(
                "--set", action="append", default=[], metavar="NAME=VALUE",
                help="change a parameter; may repeat",
            )  # fmt: skip
        if run not in (serve, analyses.export):
            sub.add_argument("--json", action="store_true", help="print JSON, not a table")
        return sub

    sub = command("serve", serve, "serve the dashboard", model=False)
    sub.add_argument("--host", default="127.0.0.1", help="default: this computer only")
    sub.add_argument("--port", type=int, help="default: 8050, or any free port if that is taken")
    sub.add_argument("--workers", type=int, default=1, help="web processes (above 1: not Windows)")

    command("models", analyses.models, "list the models", model=False)
    sub = command("equilibria", analyses.equilibria, "find every non-negative equilibrium")
    sub.add_argument("--start", metavar="X,Y", help=_GIVES_TOTALS)

    sub = command("simulate", analyses.simulate, "follow one orbit through time")
    sub.add_argument("--start", metavar="X,Y", help="densities at time 0 (default: the model's)")
    sub.add_argument("--until", metavar="T", help="the last time (default: the model's span)")
    sub.add_argument("--points", type=int, default=1001, metavar="N", help="default: 1001")
    sub.add_argument("--tolerance", default="1e-10", metavar="R", help="relative; default: 1e-10")

    sub = command("cycles", diagrams.cycles, "find the stable and unstable limit cycles")
    sub.add_argument("--start", metavar="X,Y", help=_GIVES_TOTALS)
    sub = command(
        "bifurcations", diagrams.bifurcations, "follow equilibria and cycles through a range"
    )
    sub.add_argument(
        "--vary", action="append", required=True, metavar="NAME=LOW:HIGH", help="once or twice"
    )
    sub.add_argument("--no-cycles", action="store_true", help="follow equilibria only")
    sub.add_argument("--start", metavar="X,Y", help=_GIVES_TOTALS)

    sub = command("sweep", long_runs.sweep, "classify the long run over one parameter or two")
    sub.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="NAME=LOW:HIGH:COUNT",
        help="once or twice",
    )
    sub.add_argument("--start", metavar="X,Y", help="densities at time 0 (default: the model's)")
    sub.add_argument(
        "--carry", choices=["up", "down"], help="start each orbit where the last one ended"
    )

    sub = command("basins", long_runs.basins, "find which starts lead to which attractor")
    sub.add_argument(
        "--grid", type=int, default=100, metavar="N", help="starts along each axis; default: 100"
    )
    sub.add_argument(
        "--region", action="append", default=[], metavar="SPECIES=LOW:HIGH", help="once or twice"
    )
    sub.add_argument("--start", metavar="X,Y,Z", help="gives the species outside the region")

    sub = command("reproduce", long_runs.reproduce, "check what the papers print", model=False)
    sub.add_argument("model", nargs="?", metavar="MODEL", help="default: every model")

    sub = command("export", analyses.export, "print a model as a file")
    sub.add_argument("--format", choices=["toml", "ode"], default="toml", help="ode is XPPAUT's")
    return parser


def _with_negative_starts(words: Sequence[str]) -> list[str]:
    """argparse would take the `-1,0` of `--start -1,0` for an option."""
    joined: list[str] = []
    for word in words:
        if joined[-1:] == ["--start"] and word[:1] == "-" and word[1:2] in tuple("0123456789."):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)
    try:
        parser = _parser()
        arguments = parser.parse_args(_with_negative_starts(sys.argv[1:] if argv is None else argv))
        if "run" not in arguments:
            arguments = parser.parse_args(["serve"])
        if argv is None and getattr(arguments, "workers", 1) == 1:  # gunicorn has its own way
            leave_soon_after_interrupt()
        arguments.run(arguments)
        sys.stdout.flush()
        print_readings(arguments)
    except InputError as error:
        print("ecophase:", *str(error).splitlines(), file=sys.stderr)
        return 2
    except (KeyboardInterrupt, SystemError) as error:
        if not is_interrupt(error):
            raise
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has had enough. Python would complain again on closing the stream.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0
