"""Common subexpression elimination, for a reader: long or repeated pieces get a name."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from itertools import count
from typing import Any

from ecophase._model.expressions.names import split_name
from ecophase._model.expressions.tree import Name, Node, children, map_children, operator_of
from ecophase._model.model import Model
from .statements import Derivation
from .trees import length, replaced, sum_of, terms_of, wanted_name

_LETTERS = "MQBGHLUVWYZCF"
#: The letters for each kind of piece that wants a name, in case the model has the first.
_FAMILIES = {"R": "RST", "J": "JI", "c": "acpq", "Delta": ("Delta", "Theta", "Lambda", "Omega")}
#: A sum within a formula is named if that saves this many names, or if it has more than that many.
#: A name that the reader has met before counts as saving some more.
_SAVING, _LONGEST, _KNOWN = 7, 14, 4
#: A sum of no more names than this is never named.
_SHORTEST = 3
#: These are shown only at special values, or never, so nothing is named for their sake.
_SELDOM_SHOWN = ("linear", "nonzero", "slope", "implicit")


def with_names(model: Model, derivation: Derivation) -> Derivation:
    """A piece has one name throughout. Each part lists those that it uses."""
    letters: dict[Node, str] = {}
    solutions = [solution for face in derivation["faces"] for solution in face["solutions"]]
    for part in (derivation["general"], *solutions):
        _Namer(model, letters, {}).name_all(part)
    for solution in solutions:
        for threshold in (t for c in solution["conditions"] for t in c["thresholds"]):
            _Namer(model, dict(letters), dict(solution["where"])).name_all(threshold)
    return derivation


def _map_trees(value: Any, change: Callable[[Node], Node], skipped: Collection[str] = ()) -> Any:
    """Change every tree in place, but for those of thresholds and of the `skipped` keys."""
    if isinstance(value, Node):
        return change(value)
    if isinstance(value, list):
        value[:] = (_map_trees(part, change, skipped) for part in value)
    elif isinstance(value, dict):
        for key in (key for key in value if key not in ("thresholds", *skipped)):
            value[key] = _map_trees(value[key], change, skipped)
    return value


class _Namer:
    def __init__(self, model: Model, letters: dict[Node, str], outer: dict[str, Node]) -> None:
        """`letters` go by the piece written out. The `outer` pieces are defined already."""
        parameters = (p.name for p in model.parameters)
        names = [*model.species, *parameters, *dict(model._equations.helpers)]
        self.reserved = set(map(split_name, names))
        self.stems = {stem for stem, _ in self.reserved}
        self.letters, self.outer, self.pieces = letters, outer, dict[str, Node]()

    def name_all(self, part: Any) -> None:
        _map_trees(part, self._name_wanted)
        names = {piece: Name(name) for name, piece in self.pieces.items()}
        _map_trees(part, lambda tree: names.get(tree, tree))
        for name in (name for name in self.outer if name in self.letters.values()):
            self._substitute(part, name)
        while piece := self._next_piece(part):
            name = self.letters.setdefault(self._expanded(piece), self._unused(self._all_letters()))
            self.pieces[name] = piece
            self._substitute(part, name)
        part["where"] = list(self.pieces.items())

    def _expanded(self, piece: Node) -> Node:
        return replaced(piece, self.outer | self.pieces)

    def _name_wanted(self, tree: Node) -> Node:
        """The tree with a name in place of each piece that asks for one."""
        if (wanted := wanted_name(tree)) is None:
            return map_children(tree, self._name_wanted)
        inner = self._name_wanted(children(tree)[0])
        known, whole = self.outer | self.pieces, self._expanded(inner)
        name = next((name for name, piece in known.items() if self._expanded(piece) == whole), None)
        if name is None:
            name = wanted[1:] if wanted[0] == "=" else self._unused(self._family(wanted))
            self.pieces[name] = inner
        return Name(name)

    def _family(self, wanted: str) -> Iterator[str]:
        stem, subscript = split_name(wanted)
        for letter in sorted(_FAMILIES[stem], key=lambda letter: letter in self.stems):
            yield f"{letter}_{subscript}" if subscript else letter
        yield from self._all_letters()

    def _all_letters(self) -> Iterator[str]:
        letters = [letter for letter in _LETTERS if letter not in self.stems]
        yield from letters
        yield from (f"{letter}_{k}" for k in count(1) for letter in letters[:1] or _LETTERS)

    def _unused(self, names: Iterator[str]) -> str:
        taken = {*self.outer, *self.pieces, *self.letters.values()}
        return next(n for n in names if n not in taken and split_name(n) not in self.reserved)

    def _substitute(self, part: Any, name: str) -> None:
        """Put the name in place of its piece, also where that is only some of a sum's terms."""
        piece = (self.outer | self.pieces)[name]
        summands = terms_of(piece)

        def shortened(tree: Node) -> Node:
            if tree == piece:
                return Name(name)
            if not _is_sum(tree):
                return map_children(tree, shortened)
            terms = terms_of(tree)
            for direction in (1, -1) if summands[1:] else ():
                signed = [(direction * sign, term) for sign, term in summands]
                if all(term in terms for term in signed):
                    terms[terms.index(signed[0])] = direction, Name(name)
                    terms = [term for term in terms if term not in signed]
            return sum_of((sign, shortened(term)) for sign, term in terms)

        _map_trees(part, shortened)
        self.pieces = {n: t if piece == t else shortened(t) for n, t in self.pieces.items()}

    def _next_piece(self, part: Any) -> Node | None:
        """The sum whose name would save the most, or else one that is too long for a line."""
        trees: dict[Node, None] = dict.fromkeys(self.pieces.values())
        _map_trees(part, lambda tree: trees.setdefault(tree) or tree, _SELDOM_SHOWN)
        counts = Counter(piece for tree in trees for piece in _sums_within(tree))
        sizes = {piece: size for piece in counts if (size := length(piece)) > _SHORTEST}
        savings = {piece: (counts[piece] - 1) * (size - 1) for piece, size in sizes.items()}
        savings |= {p: n + _KNOWN for p, n in savings.items() if self._expanded(p) in self.letters}
        best = max(savings, key=savings.__getitem__, default=None)
        if best is not None and savings[best] >= _SAVING:
            return best
        return min((p for p in sizes if sizes[p] > _LONGEST), key=sizes.__getitem__, default=None)


def _sums_within(tree: Node) -> Iterator[Node]:
    for part in [term for _, term in terms_of(tree)] if _is_sum(tree) else children(tree):
        if _is_sum(part):
            yield part
        yield from _sums_within(part)


def _is_sum(tree: Node) -> bool:
    return operator_of(tree) in ("+", "-")
