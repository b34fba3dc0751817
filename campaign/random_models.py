"""The trial of random models. Hypothesis draws them, and shrinks a failure to a small case."""

import faulthandler
import sys
import time
import traceback

from hypothesis import HealthCheck, Phase, assume, given, seed, settings
from hypothesis import strategies as st

from ecophase import InputError

from .diagrams import check_diagram
from .fates import check_fate
from .specimens import Disguise, Slice, Specimen, disguises, slices, specimens
from .tally import Tally

#: Seconds for one model, after which it counts as a hang: the process shows where, and ends.
_HANG = 300


def try_models(count: int, number: int, keep_going: bool = False) -> Tally:
    """`number` seeds the draw. With `keep_going`, failures are printed and counted, not shrunk."""
    tally = Tally()
    seen: list[Specimen] = []

    @seed(number)
    @settings(
        max_examples=count,
        database=None,
        deadline=None,
        phases=[Phase.generate, Phase.shrink],
        suppress_health_check=list(HealthCheck),
        report_multiple_bugs=False,
    )
    @given(specimens(), disguises(), st.one_of(st.none(), slices()))
    def trial(specimen: Specimen, disguise: Disguise, cut: Slice | None) -> None:
        # Hypothesis follows a draw with slight changes of it, which help only in shrinking.
        is_new = all(specimen.rates != s.rates for s in seen[-1:]) and specimen not in seen
        assume(is_new or (tally["FAILURES"] and not keep_going))
        seen.append(specimen)
        faulthandler.dump_traceback_later(_HANG, exit=True, file=sys.__stderr__ or sys.stderr)
        began = time.monotonic()
        try:
            if cut:
                check_diagram(specimen, disguise, cut, tally)
            else:
                check_fate(specimen, disguise, tally)
        except InputError as error:
            # This is how a job reports that it raised something else.
            if "computation failed" in str(error):
                _failed(tally, keep_going, specimen, disguise, cut)
            tally["refused"] += 1
        except Exception:
            _failed(tally, keep_going, specimen, disguise, cut)
        finally:
            faulthandler.cancel_dump_traceback_later()
        tally["models that took over 30 s"] += time.monotonic() - began > 30

    trial()
    tally["models"] = len(seen)
    return tally


def _failed(tally: Tally, keep_going: bool, *case: object) -> None:
    tally["FAILURES"] += 1
    if not keep_going:
        raise
    print("FAILURE", *case, traceback.format_exc(limit=-2), sep="\n", flush=True)
