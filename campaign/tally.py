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

    #: The family of the model in hand, which is named with each doubt.
    family = ""

    def result(self, what: str, doubt: Sequence[str], about: object) -> None:
        """The first `doubt` is printed, so that the commonest kinds can be mended."""
        self[what] += 1
        self[f"uncertain {what}"] += bool(doubt)
        if doubt:
            label = f"UNCERTAIN [{self.family}]" if self.family else "UNCERTAIN"
            print(label, doubt[0], about, flush=True)

    def add_model(self, own: "Tally", seconds: float) -> None:
        """Adds one model's counts, and adds them again as "<family> | <column>"."""
        self.update(own)
        row = {
            "models": 1,
            "results": own.results,
            "uncertain": own.uncertain,
            "nudged": own["fates that were nudged"],
            "not reached": own["referee: not reached"],
            "failures": own["FAILURES"],
            "ms": round(1000 * seconds),
        }
        self.update({f"{own.family} | {column}": count for column, count in row.items()})

    @property
    def _kinds(self) -> list[str]:
        return [what for what in self if f"uncertain {what}" in self]

    @property
    def results(self) -> int:
        return sum(self[what] for what in self._kinds)

    @property
    def uncertain(self) -> int:
        return sum(self[f"uncertain {what}"] for what in self._kinds)

    def report(self) -> str:
        lines = [f"{n:7,}  {what}" for what, n in sorted(self.items()) if " | " not in what]
        if self.results:
            share = self.uncertain / self.results
            lines.append(f"{share:7.2%}  of all results are marked uncertain or unresolved")
        if cells := [what.split(" | ") for what in self if " | " in what]:
            families, columns = (dict.fromkeys(names) for names in zip(*cells, strict=True))
            lines += ["", " " * 18 + "".join(f"{column:>12}" for column in columns)]
            for family in sorted(families):
                counts = (self[f"{family} | {column}"] for column in columns)
                lines.append(f"{family:18}" + "".join(f"{count:12,}" for count in counts))
        return "\n".join(lines)


#: Notes that state a method's standing limits, and no doubt about the result in hand.
_STANDING = (
    "is not exhaustive", "searched for numerically", "cascade of doublings", "conserved, so",
    "form a family", "family of closed orbits", "Continua of equilibria", "may be endless",
    "may reach into",
)  # fmt: skip


def doubts(notes: Sequence[str]) -> list[str]:
    return [note for note in notes if not any(words in note for words in _STANDING)]
