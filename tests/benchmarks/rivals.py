"""gosdp against the best open package for many digits, for entropies and for derivatives.

    python -m tests.benchmarks.rivals precision FILE ...    # pip install sdpa-multiprecision
    python -m tests.benchmarks.rivals entropy               # pip install qics
    python -m tests.benchmarks.rivals derivatives           # pip install diffcp

Each time is the least of five runs, or of as many as begin within ten seconds. The last column
is the relative difference between the two answers.
"""

import argparse
import contextlib
import io
import time

import cvxpy as cp
import numpy as np
from scipy.stats import wishart

import gosdp
import gosdp.cvxpy

from . import instances
from .reports import each_file, figure, row, table


def fastest(run):
    """The least time of `run`, and its answer."""
    times = []
    while len(times) < 5 and sum(times) < 10:
        start = time.perf_counter()
        answer = run()
        times.append(time.perf_counter() - start)
    return min(times), answer


def compare(name, ours, theirs):
    (seconds, found), (rival, expected) = fastest(ours), fastest(theirs)
    difference = np.linalg.norm(found - expected) / np.linalg.norm(expected)
    row(name, figure(seconds), figure(rival), figure(rival / seconds), f"{difference:.0e}")


def expect(status, wanted):
    if status != wanted:
        raise SystemExit(f"a solve ended {status}")


def precision(name, path, tol=1e-25):
    """SDPA-GMP returns doubles, so only their digits are compared."""
    import sdpap

    problem, data = gosdp.read_sdpa(path), sdpap.importsdpa(str(path))
    options = {"epsilonStar": tol, "epsilonDash": tol, "lambdaStar": 1e4, "maxIteration": 300}

    def ours():
        result = problem.solve(tol=tol)
        expect(result.status, "optimal")
        return abs(result.primal_objective)

    def theirs():
        with contextlib.redirect_stdout(io.StringIO()):
            *_, report = sdpap.solve(*data, options | {"print": "no"})
        expect(report["phasevalue"], "pdOPT")
        return abs(report["primalObj"])

    compare(name, ours, theirs)


def density_matrix(n, rng):
    state = wishart.rvs(2 * n, np.eye(n), random_state=rng)
    return state / state.trace()


def compare_entropy(name, objective, rules, cone, **data):
    """gosdp's time includes CVXPY's compiling, whereas QICS gets its own form of the data."""
    import qics

    def ours():
        model = cp.Problem(cp.Minimize(objective), rules)
        model.solve(method="gosdp")
        expect(model.status, "optimal")
        return model.value

    def theirs():
        model = qics.Model(cones=[cone(qics.cones)], **data)
        return qics.Solver(model, verbose=0).solve()["p_obj"]

    compare(name, ours, theirs)


def key_rate(n, rng):
    """The least D(ρ‖Z(ρ)) given n expectations outside the two diagonal blocks that Z keeps."""
    blocks = np.kron(np.eye(2), np.ones((n // 2, n // 2)))
    noise = (1 - blocks) * rng.normal(size=(n, n, n))
    observables = np.concatenate([[np.eye(n)], noise + noise.swapaxes(1, 2)]).reshape(-1, n * n)
    seen = observables @ density_matrix(n, rng).ravel()
    rho = cp.Variable((n, n), symmetric=True)
    compare_entropy(
        f"A key rate of order {n}",
        cp.quantum_rel_entr(rho, cp.symmetric_wrap(cp.multiply(blocks, rho))),
        [observables @ cp.vec(rho, order="C") == seen],
        lambda cones: cones.QuantKeyDist(n, 2),
        c=np.eye(n * n + 1, 1),
        A=np.pad(observables, [(0, 0), (1, 0)]),
        b=seen[:, None],
    )


def nearest_banded_state(n, rng):
    """The least D(ρ‖σ) over the σ of trace one with two diagonals on either side."""
    rho, (i, j) = density_matrix(n, rng), np.nonzero(np.triu(np.tri(n, k=2)))
    lift = np.zeros((n * n, len(i)))
    lift[i * n + j, range(len(i))] = lift[j * n + i, range(len(i))] = 1
    entries, G = cp.Variable(len(i)), np.zeros((1 + 2 * n * n, 1 + len(i)))
    sigma = cp.symmetric_wrap(cp.reshape(lift @ entries, (n, n), order="C"))
    G[0, 0], G[1 + n * n :, 1:] = -1, -lift
    compare_entropy(
        f"The nearest banded state of order {n}",
        cp.quantum_rel_entr(rho, sigma),
        [cp.trace(sigma) == 1],
        lambda cones: cones.QuantRelEntr(n),
        c=np.eye(1 + len(i), 1),
        A=np.r_[0.0, i == j][None],
        b=np.ones((1, 1)),
        G=G,
        h=np.r_[0, rho.ravel(), np.zeros(n * n)][:, None],
    )


def derivatives(name, n, objective_and_rules, rng):
    """A cold solve of a compiled model in X and a covariance, then its adjoint and derivative."""
    X, covariance = cp.Variable((n, n), symmetric=True), cp.Parameter((n, n))
    objective, rules = objective_and_rules(X, covariance)
    model = cp.Problem(objective, [X >> 0, *rules])
    covariance.value = n * density_matrix(n, rng) - 0.3 * np.eye(n)
    covariance.delta, X.gradient = (n * density_matrix(n, rng) for _ in range(2))

    def run(**options):
        model.solve(requires_grad=True, warm_start=False, **options)
        model.backward()
        model.derivative()
        return X.delta

    compare(f"{name} of order {n}", lambda: run(method="gosdp"), lambda: run(solver="DIFFCP"))


DIFFERENTIATED = {
    "The nearest correlation matrix": (
        40,
        lambda X, C: (cp.Minimize(cp.sum_squares(X - C)), [cp.diag(X) == 1]),
    ),
    "A max-cut relaxation": (60, lambda X, C: (cp.Minimize(cp.trace(C @ X)), [cp.diag(X) == 1])),
    "The first principal component": (
        40,
        lambda X, C: (cp.Maximize(cp.trace(C @ X)), [cp.trace(X) == 1]),
    ),
}


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("task", choices=["precision", "entropy", "derivatives"])
    parser.add_argument("files", nargs="*")
    arguments, rng = parser.parse_args(), np.random.default_rng(0)
    table("Problem", "gosdp", "Rival", "Speed-up", "Difference")
    if arguments.task == "precision":
        for title, path in each_file(instances.expand(arguments.files)):
            precision(title, path)
    elif arguments.task == "entropy":
        for build, orders in (key_rate, (4, 16, 48)), (nearest_banded_state, (8, 16, 32)):
            for n in orders:
                build(n, rng)
    else:
        for name, (n, objective_and_rules) in DIFFERENTIATED.items():
            derivatives(name, n, objective_and_rules, rng)


if __name__ == "__main__":
    main()
