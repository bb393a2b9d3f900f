"""What the user reads: the messages and the log of a model, and the tables in a terminal."""

import contextlib
import os
import re
import sys
import warnings

import cvxpy as cp
import numpy as np
import pytest
from tests.support import cycle

import gosdp
import gosdp.cvxpy
from gosdp._conic.dual_side import DualSide
from gosdp._conic.primal_side import PrimalSide
from gosdp._conic.wording import reworded

CORE_TERMS = re.compile(r"\b[XyS]\b|(block|constraint) \d")
# A small model is the core's dual side, and one with a large variable its primal side.
both_sides = pytest.mark.parametrize("n", [3, 210], ids=["dual side", "primal side"])


def solved(n, objective, rules, **options):
    X = cp.Variable((n, n), PSD=True)
    model = cp.Problem(cp.Minimize(objective(X)), rules(X))
    with warnings.catch_warnings(action="ignore"):  # CVXPY's, of a solve that was cut short
        model.solve(method="gosdp", threads=1, **options)
    return model


@both_sides
@pytest.mark.parametrize(
    "status, rules",
    [("infeasible", lambda X: [X[0, 0] == -0.7]), ("unbounded", lambda X: [X[0, 0] == 0.7])],
)
def test_a_certificate_is_told_of_the_model(n, status, rules, capsys):
    model = solved(n, lambda X: -X[1, 1] if status == "unbounded" else X[1, 1], rules, verbose=True)
    result, log = model.solver_stats.extra_stats, capsys.readouterr().out
    assert model.status == status and result.message.startswith(f"The model is {status}")
    assert not CORE_TERMS.search(result.message + log) and "_infeasible" not in log
    # Programs read the status, so it stays that of the core.
    is_primal = (status == "infeasible") == (n > 3)
    assert result.status == ("primal_infeasible" if is_primal else "dual_infeasible")


@both_sides
def test_the_log_shows_the_model_as_the_primal_problem(n, capsys):
    """The optimum is -2·0.7."""
    options = {"gosdp_method": "dense", "solver_verbose": True}
    model = solved(n, lambda X: 2 * X[0, 1], lambda X: [cp.diag(X) == 0.7], **options)
    log, history = capsys.readouterr().out, model.solver_stats.extra_stats.history
    assert f"{n} equalities, 1 PSD constraint of order {n}" in log
    rows = np.array([line.split() for line in re.findall(r"(?m)^ +\d+ .*", log)], float)
    assert rows[-1, 1:3] == pytest.approx([-1.4, -1.4], abs=1e-5)
    assert rows[-2, 1] > rows[-2, 2]  # a minimisation comes from above, and its dual from below
    own = [step.primal_infeasibility if n > 3 else step.dual_infeasibility for step in history]
    assert rows[:, 3] == pytest.approx(own, rel=0.06)


def test_a_failure_speaks_of_points_of_the_model():
    """No X is feasible, though some come arbitrarily close. Only higher precision proves that."""

    def rules(X):
        return [X[0, 0] == 0, X[0, 1] == 1]

    with pytest.raises(cp.SolverError, match="No point of size below") as raised:
        solved(3, lambda X: X[1, 1], rules, gosdp_method="conversion")
    assert not CORE_TERMS.search(str(raised.value))


def test_a_number_out_of_range_is_named_without_the_cores_indices():
    x = cp.Variable()
    for cost, factor in (1, 1e200), (1e200, 1):
        with pytest.raises(ValueError, match=r"^the model has a number of size 1e\+200;"):
            cp.Problem(cp.Minimize(cost * x), [factor * x >= 1]).solve(solver="GOSDP")


@pytest.mark.parametrize(
    "sentence, on_the_dual_side, on_the_primal_side",
    [
        ("But constraint 3 is violated by 1e-3.", "of the dual problem", "But a constraint is"),
        ("But S of block 2 is outside its cone by 1e-3.", "But a constraint is", "of the dual"),
        ("S was too large to factor, so the dual bound is not proved.", "feasibility", "dual"),
        ("zero, among them the whole of constraints 1, 2. If they are", "rows", "rows"),
        ("A new sentence about y.", "y holds the model's variables", "X holds the model's"),
    ],
)
def test_rare_sentences_are_reworded_or_explained(sentence, on_the_dual_side, on_the_primal_side):
    for side, expected in (DualSide, on_the_dual_side), (PrimalSide, on_the_primal_side):
        assert expected in reworded(sentence, object.__new__(side))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_long_message_is_wrapped_only_in_a_terminal():
    import termios

    result = cycle(5).solve(max_iterations=1)
    assert "The limit of 1 iteration was" in result.message and result.message in str(result)
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 60))
    with open(ours), open(theirs, "w") as terminal, contextlib.redirect_stdout(terminal):
        wrapped = str(result)
    assert max(map(len, wrapped.splitlines())) < 60 and wrapped.split() == str(result).split()


def test_a_log_without_iterations_has_no_header(capsys):
    gosdp.solve(np.eye(2), [np.eye(2), np.eye(2)], [1, 2], verbose=True)
    log = capsys.readouterr().out
    assert "primal_infeasible" in log and "p.inf" not in log


def test_common_mistakes_get_advice():
    C, A = np.eye(2), [np.eye(2), np.ones((2, 2))]
    for b in [1, 1], np.ones(2):
        with pytest.raises(TypeError, match=re.escape("Problem([gosdp.PSD(C, A)], b)")):
            gosdp.Problem(C, A, b)
    with pytest.raises(TypeError, match="maximize=True"):
        gosdp.solve(C, A, [1, 1], maximise=True)


def test_print_shows_the_entries_of_a_small_matrix_only():
    small, large = cycle(4).solve().X, cycle(50).solve().X
    assert str(small).endswith(str(small.toarray())) and str(large) == repr(large)
