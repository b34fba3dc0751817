"""What a check can come to."""

from collections import Counter
from collections.abc import Sequence


class WrongAnswer(AssertionError):
    pass


def require(holds: object, message: str) -> None:
    if not holds:
        raise WrongAnswer(message)


class Tally(Counter[str]):
    """Counts results by what they are, and those marked uncertain under "uncertain <what>"."""

    def result(self, what: str, doubt: Sequence[str], about: object) -> None:
        """The first `doubt` is printed, so that the commonest kinds can be mended."""
        self[what] += 1
        self[f"uncertain {what}"] += bool(doubt)
        if doubt:
            print("UNCERTAIN", doubt[0], about, flush=True)


#: Notes that state a method's standing limits, and no doubt about the result in hand.
_STANDING = (
    "is not exhaustive", "searched for numerically", "cascade of doublings", "conserved, so",
    "form a family", "family of closed orbits", "Continua of equilibria", "may be endless",
    "may reach into",
)  # fmt: skip


def doubts(notes: Sequence[str]) -> list[str]:
    return [note for note in notes if not any(words in note for words in _STANDING)]
