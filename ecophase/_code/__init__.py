"""From equations to machine code."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .calculus import derivatives, jacobian
    from .compiler import CompiledModel, Symbols, compiled
    from .graph import Term
    from .linear import multiply, solve
    from .machine import MachineCode
    from .magnitudes import rates_by_magnitudes
    from .native import borrowing_kernel, call, callback, evaluated, inline_kernel, kernel
    from .scales import Scales, scales_of, usual_state
    from .series import expansion, scaled, step_size, summed, tangent_step_size
    from .switches import Addresses, addresses_of, balance, switch_addresses
    from .tapes import NoTape, tape
    from .timed import has_timed_switches, opened_code, rates_from_states, rates_with_tangents
else:
    __getattr__ = offered_by(__name__)
