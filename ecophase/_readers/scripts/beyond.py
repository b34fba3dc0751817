"""What a script asks of its solver that equations cannot hold."""

from collections.abc import Sequence

from ..guesses import Guesses
from ..vocabulary import OTHER_DELAYS
from .syntax import Syntax, called_name

_MAPS, _NOISE = "maps (difference equations) are", "noise is"
#: Solvers of other kinds of model.
_OTHER_KINDS = {
    **dict.fromkeys(["DiscreteProblem", "RecurrenceTable"], _MAPS),
    **dict.fromkeys(["SDEProblem", "JumpProblem", "itoint", "ItoProcess"], _NOISE),
    **dict.fromkeys(["DDEProblem", "dde23", "dede", "ddeint"], OTHER_DELAYS),
}
#: Calls and named arguments that change the orbit.
_EVENTS = ("WhenEvent", "events", "callback", "Events")


def check_solving(nodes: Sequence[Syntax], has_solver: bool, guesses: Guesses) -> None:
    """Refuses what would be another model, and remarks on what is left out."""
    for node in nodes:
        name, line = called_name(node), node.place.line
        word = node.text if node.kind in ("pair", "text") else name
        if name in _OTHER_KINDS and not has_solver:
            node.place.fail(f"{name}: {_OTHER_KINDS[name]} not supported")
        if node[:2] == ("pair", "method") and node.parts[0].text == "iteration":
            node.place.fail(f"{_MAPS} not supported")
        if name == "odeset" and any(part.text.lower() == "mass" for part in node.parts):
            node.place.fail("a mass matrix is not supported; divide the rates by it")
        if word in _EVENTS:
            guesses.remark(f"The events on line {line} are left out.")
        if name in ("remake", "set_initial_value", "set_f_params"):
            guesses.remark(f"The changes on line {line} are left out.")
