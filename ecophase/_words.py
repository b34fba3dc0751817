"""Small pieces of English shared by the results."""

from collections.abc import Sequence


def listed(words: Sequence[str]) -> str:
    """`a`, `a and b`, `a, b and c`."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def community(labels: Sequence[str], present: Sequence[bool]) -> str:
    """Who is there, as in "predators only"."""
    alive = [label for label, here in zip(labels, present, strict=True) if here]
    if not alive:
        return "all extinct"
    if len(alive) < len(labels):
        return f"{listed(alive)} only"
    return "coexistence" if len(labels) > 1 else f"{alive[0]} present"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
