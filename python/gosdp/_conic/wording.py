"""The core's messages and log, in the words of a model.

The core speaks of X, y and S. The user of a modelling tool has variables and constraints, and as a
rule they are the core's dual side, so that "primal" and "dual" would mean their opposites.
"""

import re
from collections import Counter

from .._base.display import Table, counted
from .._model.entries import MATRIX_CONES, Cone
from .._problem import Problem
from .._result import Iteration, Result
from .._result.log import Log
from .dual_side import INFEASIBLE, UNBOUNDED, DualSide
from .primal_side import PrimalSide
from .program import Program

Side = DualSide | PrimalSide


def _rewordings(model: str, dual: str, own_error: str, dual_error: str) -> dict[str, str]:
    """Patterns in the core's sentences, and their replacements, where `model` is X or y."""
    return {
        r"^No [Xy] .*? is the certificate\. ?": "",
        r"With its residual, it rules": "With its residual, the certificate rules",
        rf"\b{model} of size": "point of size",
        rf"\b{dual} of size": "dual point of size",
        rf"But {own_error} by": "But a constraint is violated by",
        rf"But {dual_error} by": "But a constraint of the dual problem is violated by",
        r"larger than b or C": "larger than the data",
        r"The optimal value is zero": "The optimal value, without any constant term, is zero",
        r"among them the whole of .*?\. If": "among them whole rows or columns of the model. If",
        r"^(block \d+: [^;]*|b\[\d+\]) is -?(\S+);": r"the model has a number of size \2;",
    }


_ROW_ERROR, _CONE_ERROR = r"constraint \d+ is violated", r"S of block \d+ is outside its cone"
_UNFACTORED = r"S was too large to factor, so the dual bound"
_REWORDINGS = {
    DualSide: _rewordings("y", "X", _CONE_ERROR, _ROW_ERROR)
    | {_UNFACTORED: "A matrix inequality was too large to factor, so its feasibility"},
    PrimalSide: _rewordings("X", "y", _ROW_ERROR, _CONE_ERROR)
    | {_UNFACTORED: "A dual matrix was too large to factor, so the dual bound"},
}
_CORE_TERMS = re.compile(r"\b[XyS]\b|\b(block|constraints?) \d")

# What the rows of each kind of cone are to the user, in the singular and the plural.
_ROW_NAMES = {
    Cone.FREE: ("equality", "equalities"),
    Cone.NONNEGATIVE: ("inequality", "inequalities"),
    Cone.QUADRATIC: ("square", "squares"),
}
_OTHER_ROWS = "row in other cones", "rows in other cones"


def reworded(message: str, side: Side) -> str:
    """A message of the core about `side.problem()`. Terms that remain in it are explained."""
    for pattern, replacement in _REWORDINGS[type(side)].items():
        message = re.sub(pattern, replacement, message)
    if _CORE_TERMS.search(message):
        return f"{message.removesuffix('.')}. {side.terms}"
    return message


def concluded(conclusion: str, result: Result, side: Side) -> str:
    """The message of a certificate, whose own has been reworded."""
    exchanged = f"The status is {result.status} because gosdp solves the model as its dual problem."
    sentences = conclusion, result.message, exchanged if isinstance(side, DualSide) else ""
    return " ".join(filter(None, sentences))


class LoggedProblem(Problem):
    """The problem of a side, whose log tells of the model."""

    def __init__(self, problem: Problem, side: Side, heading: str) -> None:
        self._data, self._side, self._heading = problem._data, side, heading

    def _log(self) -> Log:
        return _ModelLog(self._heading, self._side)


class _ModelLog(Log):
    """Here "primal" is the model, as in the logs of the other solvers that its user knows."""

    _FINDINGS = {INFEASIBLE: "infeasible", UNBOUNDED: "an improving ray was found"}

    def __init__(self, heading: str, side: Side) -> None:
        super().__init__(heading)
        self._side, self._is_dual = side, isinstance(side, DualSide)

    def iteration(self, iteration: Iteration, remaining: float) -> None:
        if self._is_dual:
            iteration = iteration._replace(
                primal_objective=-iteration.dual_objective,
                dual_objective=-iteration.primal_objective,
                primal_infeasibility=iteration.dual_infeasibility,
                dual_infeasibility=iteration.primal_infeasibility,
                primal_step=iteration.dual_step,
                dual_step=iteration.primal_step,
            )
        super().iteration(iteration, remaining)

    def _summary(self, result: Result) -> str:
        work = "work", f"{result._work()} ({result.backend})"
        if result.status in self._side.statuses:
            finding = self._FINDINGS[self._side.statuses[result.status]]
            return Table([("status", finding), work]).text()
        # The six errors come in pairs: those of X, those of y and S, and two gaps.
        primal, dual, gap = abs(result.errors).reshape(3, 2).max(axis=1)
        if self._is_dual:
            primal, dual = dual, primal
        rows = [
            ("status", result.status),
            ("message", reworded(result.message, self._side)),
            ("errors", f"primal {primal:.0e}, dual {dual:.0e}, gap {gap:.0e}"),
        ]
        return Table([*rows, work]).text()


def heading_of(program: Program) -> str:
    """What the log says first: the size of the program, and which objective its columns show."""
    rows: Counter[tuple[str, str]] = Counter()
    orders = []
    for cone in program.cones:
        if cone.kind in MATRIX_CONES:
            orders.append(cone.size)
        else:
            rows[_ROW_NAMES.get(cone.kind, _OTHER_ROWS)] += cone.size
    parts = [counted(len(program.c), "scalar variable")]
    parts += [counted(count, *names) for names, count in rows.items() if count]
    if orders:
        largest = "of order" if min(orders) == max(orders) else "of orders up to"
        parts.append(f"{counted(len(orders), 'PSD constraint')} {largest} {max(orders):,}")
    return f"{', '.join(parts)}\nThe objective is shown as it is minimised, without any constant."
