"""Words that people use as names, and that are no products however their letters fall."""

UNITS = frozenset(
    """per day days week weeks month months year years yr hour hours hr second seconds sec kg mg
    ml km cm mm individuals cells units""".split()  # noqa: SIM905
)

_OTHERS = """
    max min half sat in out tot total eff net crit ext int inf sup opt ref avg rel eq init const
    prey pred predator predators host hosts food fear fish cod hare hares lynx fox foxes wolf wolves
    rabbit rabbits plant plants algae bass deer elk bee bees ant ants egg eggs seed seeds tree grass
    birth births death deaths decay delay mort mortality growth grow rate loss gain eat eaten feed
    kill catch yield cap capacity density entry supply influx flux flow mix tax size age mass body
    area cost gap lag leak rain dose drug pop conv attack handling harvest refuge allee Allee hill
    eps lam del sig gam alp tol temp dry wet dil stay any input app gate bias index tau
"""
_WORDS = UNITS | frozenset(_OTHERS.split())
#: The usual symbols whose subscript has lost its place.
_SYMBOLS = frozenset(["Km", "Ks", "Kd", "Th", "Vm"])


def is_word(name: str) -> bool:
    """`aN` and `mAx` are not: a word has no capital but its first letter, or only capitals."""
    is_cased = len(name) > 3 and (name.istitle() or name.isupper())
    return name in _WORDS or name in _SYMBOLS or (is_cased and name.lower() in _WORDS)
