"""Runs `program.py` in each folder that is named, and records its first solver call's orbit."""

import os
import sys
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import scipy.integrate
from scipy.integrate import odeint, solve_ivp

POINTS, RTOL, ATOL = 21, 1e-11, 1e-13


class Canvas:
    """Stands in for matplotlib, and takes whatever is asked of it."""

    def __getattr__(self, name: str) -> "Canvas":
        if name.startswith("__"):
            raise AttributeError(name)
        return self

    def __call__(self, *given: object, **named: object) -> "Canvas":
        return self

    def __setitem__(self, key: object, value: object) -> None:
        pass

    def subplots(self) -> tuple["Canvas", "Canvas"]:
        return self, self


def record(rates: Callable[..., Any], start: Any, first: float, last: float) -> None:
    if os.path.exists("orbit.txt"):
        return
    times, start = np.linspace(first, last, POINTS), np.array(start, float, ndmin=1)
    states, report = odeint(
        rates, start, times, rtol=RTOL, atol=ATOL, hmax=0.1, mxstep=50_000, tfirst=True,
        full_output=True,
    )  # fmt: skip
    if report["message"] != "Integration successful.":
        raise RuntimeError(report["message"])
    np.savetxt("orbit.txt", np.column_stack([times, states]))


def watched_odeint(
    func: Callable[..., Any], y0: Any, t: Any, args: Sequence[object] = (), **options: Any
) -> Any:
    if options.get("tfirst"):
        record(lambda time, y: func(time, y, *args), y0, t[0], t[-1])
    else:
        record(lambda time, y: func(y, time, *args), y0, t[0], t[-1])
    return odeint(func, y0, t, args, **options)


def watched_solve_ivp(
    fun: Callable[..., Any], t_span: Any, y0: Any, method: str = "RK45", **options: Any
) -> Any:
    record(lambda time, y: fun(time, y, *options.get("args", ())), y0, *t_span)
    # A long trial step can leave the domain of a logarithm.
    return solve_ivp(fun, t_span, y0, method, max_step=0.25, **options)


def main() -> None:
    scipy.integrate.odeint, scipy.integrate.solve_ivp = watched_odeint, watched_solve_ivp
    canvas: Any = Canvas()
    sys.modules["matplotlib"] = sys.modules["matplotlib.pyplot"] = canvas
    for folder in sys.argv[1:]:
        os.chdir(folder)
        try:
            exec(Path("program.py").read_text(encoding="utf-8"), {"__name__": "__main__"})
        except Exception:
            Path("fault.txt").write_text(traceback.format_exc(), encoding="utf-8")


if __name__ == "__main__":
    main()
