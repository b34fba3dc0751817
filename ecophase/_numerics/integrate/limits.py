"""Limits that the integrators share. This module loads no Numba, so a request can be checked."""

#: Orbits are integrated up to this density. A product of three is still a float.
MOST_DENSITY = 1e100
#: Steps in a run. The first run is short, as most orbits are, and each next one is twice as long.
FIRST_RUN, LONGEST_RUN = 512, 4096
#: Steps that one delay may span. Keeping them takes about 200 MB.
MOST_KEPT = 1_000_000
