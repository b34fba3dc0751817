"""Prints one script and the verdict on its reading."""

import argparse
import sys
from pathlib import Path

from .comparison import WRITERS, trials
from .interpreters import save


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m campaign.scripts", description=__doc__)
    parser.add_argument("language", choices=WRITERS)
    parser.add_argument("seed", type=int, help="the number that the campaign printed")
    parser.add_argument("--save", type=Path, metavar="FOLDER", help="also write its files there")
    arguments = parser.parse_args()
    [(_, script, verdict)] = trials(arguments.language, [arguments.seed])
    if arguments.save:
        save(script, arguments.save)
    print(f"{script}\n===== {verdict.outcome} {verdict.reason}")
    return int(verdict.failed)


if __name__ == "__main__":
    sys.exit(main())
