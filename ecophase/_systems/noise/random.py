"""Random numbers that depend only on a seed, a run and a species.

NumPy's generators may change their streams from one version to the next, and a link must go on
showing the same picture. The bits are those of SplitMix64 (Steele, Lea and Flood 2014), and normal
variates come from the ziggurat method (Marsaglia and Tsang 2000).
"""

import math

import numpy as np

from ecophase._compile.native import borrowing_kernel, inline_kernel

_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_FACTORS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_SHIFTS = tuple(map(np.uint64, (30, 27, 31, 11)))
#: The ziggurat has 256 layers of equal area, of which the lowest ends in the tail beyond this.
_TAIL = 3.6541528853610088


def _ziggurat_widths() -> np.ndarray:
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    widths = [area / height, _TAIL]
    for _ in range(254):
        height += area / widths[-1]
        widths.append(math.sqrt(-2 * math.log(height)))
    return np.array([*widths, 0.0])


_WIDTHS = _ziggurat_widths()
_HEIGHTS = np.exp(-(_WIDTHS**2) / 2)


@inline_kernel
def mix64(z: np.uint64) -> np.uint64:
    z = (z ^ (z >> _SHIFTS[0])) * _FACTORS[0]
    z = (z ^ (z >> _SHIFTS[1])) * _FACTORS[1]
    return z ^ (z >> _SHIFTS[2])


@inline_kernel
def stream(seed: int, run: int, index: int) -> np.uint64:
    """The initial state of one of a run's random streams."""
    return mix64(mix64(mix64(np.uint64(seed) + _GAMMA) + np.uint64(run)) + np.uint64(index))


@inline_kernel
def uniform(bits: np.uint64) -> float:
    """A uniform variate, strictly between 0 and 1."""
    return (np.int64(bits >> _SHIFTS[3]) | 1) * 2.0**-53


@inline_kernel
def normal(state: np.uint64) -> tuple[float, np.uint64]:
    """A standard normal variate, and the stream's next state."""
    state += _GAMMA
    bits = mix64(state)
    layer = int(np.int64(bits) & 255)
    x = (2 * uniform(bits) - 1) * _WIDTHS[layer]
    return (x, state) if abs(x) < _WIDTHS[layer + 1] else _rejection_sample(x, layer, state)


@borrowing_kernel
def _rejection_sample(x: float, layer: int, state: np.uint64) -> tuple[float, np.uint64]:
    """Rejection sampling in a layer's wedge or in the tail: about one draw in seventy."""
    while abs(x) >= _WIDTHS[layer + 1]:
        state += _GAMMA + _GAMMA
        first, bits = uniform(mix64(state - _GAMMA)), mix64(state)
        if layer == 0:
            beyond = -math.log(first) / _TAIL
            if -2 * math.log(uniform(bits)) > beyond**2:
                return math.copysign(_TAIL + beyond, x), state
            continue
        if _HEIGHTS[layer] + first * (_HEIGHTS[layer + 1] - _HEIGHTS[layer]) < math.exp(-x * x / 2):
            break
        layer = int(np.int64(bits) & 255)
        x = (2 * uniform(bits) - 1) * _WIDTHS[layer]
    return x, state
