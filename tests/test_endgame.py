"""Problems without an interior, or whose last digits are blocked by rounding."""

import numpy as np
import pytest
import scipy.sparse as sp

import gosdp


def labelling(seed, pixels=12, labels=3):
    """The lifted choice of one label for each pixel, with all sums of labels in one constraint."""
    rng, n = np.random.default_rng(seed), pixels * labels + 1
    weights = rng.uniform(0.5, 2, pixels)
    sums = np.hstack([np.kron(np.eye(pixels), np.ones(labels)), -np.ones((pixels, 1))])
    costs = rng.normal(size=(pixels, labels))
    A = [
        sp.coo_array(([1, -0.5, -0.5], ([i, i, n - 1], [i, n - 1, i])), (n, n))
        for i in range(n - 1)
    ]
    A += [sp.coo_array(sums.T @ (weights[:, None] * sums)), sp.coo_array(([1], ([n - 1], [n - 1])))]
    return np.diag(np.append(costs, 0)), A, np.append(np.zeros(n), 1), costs.min(axis=1).sum()


@pytest.mark.parametrize("method", ["dense", "completion", "conversion"])
@pytest.mark.parametrize("seed", range(3))
def test_a_sum_of_squared_equations_is_solved_on_its_face(method, seed):
    C, A, b, optimum = labelling(seed)
    result = gosdp.solve(C, A, b, method=method)
    assert result.status == "optimal"
    assert "tried again" not in result.message
    assert result.primal_objective == pytest.approx(optimum, rel=1e-6)
    X, S = np.asarray(result.X), C - sum(y * a.toarray() for y, a in zip(result.y, A, strict=True))
    assert np.abs([np.vdot(a.toarray(), X) for a in A] - b).max() < 1e-6
    assert min(np.linalg.eigvalsh(X)[0], np.linalg.eigvalsh(S)[0]) > -1e-6
    # On the face the sums hold to rounding error, and not only to the root of tol.
    assert np.abs(X[-1, :-1].reshape(-1, 3).sum(axis=1) - X[-1, -1]).max() < 1e-12
