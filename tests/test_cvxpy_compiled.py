"""The steps between CVXPY's compiler and the core, against CVXPY's own code and dense algebra."""

import pickle

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from gosdp._conic import squares
from gosdp._conic.coordinates import Coordinates
from gosdp.cvxpy import GoSDP


class WithCvxpysApply(GoSDP):
    apply = ConicSolver.apply

    def name(self):
        return "REFERENCE"


def random_model(rng):
    """A model with a random choice of cones, and parameters in A, b, c and P."""
    x, X = cp.Variable(6), cp.Variable((3, 3), symmetric=True)
    M, v, w = cp.Parameter((6, 6)), cp.Parameter(6), cp.Parameter(nonneg=True)
    e, G = M @ x + v, rng.standard_normal((6, 6))
    rules = [
        e[:2] == 1,
        G @ x <= v,
        cp.norm(e) <= w,
        cp.SOC(x[:2], cp.reshape(e, (3, 2), order="F")),
        cp.SOC(x[:2], cp.reshape(e, (2, 3), order="F"), axis=1),
        cp.abs(e[0]) <= cp.sqrt(x[1]),
        cp.exp(cp.reshape(e, (2, 3), order="C")) <= w,
        cp.PowCone3D(x[:2], e[2:4], e[4:], [0.3, 0.6]),
        X + M[:3, :3] * x[0] >> 0,
    ]
    costs = [v @ x + w, w * cp.sum_squares(x), cp.quad_form(x, G @ G.T), cp.sum_squares(e)]
    cost = cp.sum(x) + sum(term for term in costs if rng.random() < 0.4)
    share = rng.choice([0, 0.3, 0.8])
    rules = [rules[k] for k in rng.permutation(len(rules)) if rng.random() < share]
    return cp.Problem(cp.Minimize(cost), rules), (M, v, w)


@pytest.mark.parametrize("seed", range(30))
def test_the_data_are_those_of_cvxpys_own_conic_solver(seed):
    rng = np.random.default_rng(seed)
    model, parameters = random_model(rng)
    reference = cp.Problem(model.objective, model.constraints)
    for _ in range(2):  # the second time, from the compiled model
        for parameter in parameters:
            parameter.value = rng.random(parameter.shape) * (rng.random(parameter.shape) < 0.8)
        data, _, inverse = model.get_problem_data(GoSDP())
        expected, _, expected_inverse = reference.get_problem_data(WithCvxpysApply())
        assert data.keys() == expected.keys()
        assert inverse[-1]["offset"] == expected_inverse[-1]["offset"]
        for key in {"A", "b", "c", "P"} & data.keys():
            found, wanted = (sp.coo_array(d[key]).toarray() for d in (data, expected))
            np.testing.assert_allclose(found, wanted, rtol=1e-14, strict=True)
        # Other tools evaluate the compiled model by its own method.
        A = data["param_prob"].apply_parameters()[2]
        np.testing.assert_allclose(-A.toarray(), expected["A"].toarray(), rtol=1e-14)
        # The data are the caller's to change.
        data["A"].data[:] = data["A"].indices[:] = data["A"].indptr[:] = 0


def test_a_compiled_model_is_pickled_without_gosdps_private_classes():
    x, v = cp.Variable(3), cp.Parameter(3, value=[0.3, -1.2, 0.7])
    model = cp.Problem(cp.Minimize(cp.sum_squares(x - v)), [x >= 0])
    compiled = model.get_problem_data(GoSDP())[0]["param_prob"]
    assert model.solve(solver=GoSDP()) == pytest.approx(1.2**2)
    assert b"gosdp._conic" not in pickle.dumps(compiled)


@pytest.mark.parametrize("seed", range(20))
def test_coordinates_agree_with_a_dense_matrix(seed):
    rng = np.random.default_rng(seed)
    n, count = rng.integers(1, 6), rng.integers(3) * 8
    entries = Coordinates(*rng.integers(n, size=(2, count)), rng.integers(-2, 3, count) / 4)
    dense = np.zeros((n, n))
    np.add.at(dense, entries[:2], entries.value)
    matrix = entries.matrix(n, n)
    assert matrix.has_canonical_format and matrix.nnz == np.count_nonzero(dense)
    np.testing.assert_array_equal(matrix.toarray(), dense)
    np.testing.assert_array_equal(entries.diagonal(n), dense.diagonal(), strict=True)
    x, (rows, columns) = rng.standard_normal(n), rng.random((2, n)) < 0.7
    np.testing.assert_allclose(entries.times(x, n), dense @ x, atol=1e-14)
    part = Coordinates.of(matrix).submatrix(rows, columns).matrix(rows.sum(), columns.sum())
    np.testing.assert_array_equal(part.toarray(), dense[rows][:, columns])


@pytest.mark.parametrize("seed", range(10))
def test_the_factor_of_shuffled_singular_components(seed):
    rng = np.random.default_rng(seed)
    parts = [rng.standard_normal((rng.integers(1, n + 1), n)) for n in rng.integers(1, 5, 6)]
    G = sp.block_diag([*parts, np.zeros((1, 2))]).toarray()
    G = G[:, rng.permutation(G.shape[1])]
    P, cache = G.T @ G, squares.FactorCache()
    given = np.triu(P) + np.triu(P, 1) if seed % 2 else P  # only the symmetric part counts
    F = cache.factor(cache.symmetric_part(sp.csr_array(given)))
    F = F.matrix(len(P), len(P)).toarray()
    np.testing.assert_allclose(F.T @ F, P, atol=1e-12)
