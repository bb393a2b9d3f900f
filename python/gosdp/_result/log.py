"""The log that verbose=True prints."""

import math

from .._base.display import Table, counted, format_roughly, format_seconds, printable
from .result import Iteration, Result

# Title, width and format of each field of an Iteration.
_COLUMNS = [
    ("iter", 4, "d"),
    ("primal obj", 15, ".7e"),
    ("dual obj", 15, ".7e"),
    ("p.inf", 8, ".1e"),
    ("d.inf", 8, ".1e"),
    ("gap", 9, ".1e"),
    ("p.step", 7, ".2f"),
    ("d.step", 7, ".2f"),
    ("seconds", 8, ".2f"),
]
# If a solve expects to go on for longer than this, the log says so once.
_LONG_SECONDS = 10


class Log:
    """Prints a solve as it goes."""

    def __init__(self, problem: str) -> None:
        self._has_header = self._has_forecast = False
        print(f"gosdp: {problem}", flush=True)

    def iteration(self, iteration: Iteration, remaining: float) -> None:
        if not self._has_header:  # presolve may settle the problem without any iteration
            self._has_header = True
            print("\n" + "".join(title.rjust(width) for title, width, _ in _COLUMNS))
        cells = zip(iteration, _COLUMNS, strict=True)
        print("".join(f"{value:{width}{style}}" for value, (_, width, style) in cells), flush=True)
        if _LONG_SECONDS < remaining < math.inf and not self._has_forecast:
            self._has_forecast = True
            print(f"about {format_roughly(remaining)} to go", flush=True)

    def end(self, result: Result) -> None:
        phases = sorted(result.timings.items(), key=lambda phase: -phase[1])
        rows = [
            (name, format_seconds(seconds), f"{seconds / (result.seconds or 1):.0%}")
            for name, seconds in phases
        ]
        factorisations = counted(result.factorizations, "factorisation")
        print(f"\n{printable(self._summary(result))}\n")
        print(Table(rows, ("phase", "time", "share")).text())
        print(f"{factorisations}, {counted(result.refinements, 'refinement')}", flush=True)

    def _summary(self, result: Result) -> str:
        return str(result)
