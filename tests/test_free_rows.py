"""The low-rank method where no constraint fixes a row of X, against the optimality conditions."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.spatial.transform import Rotation

import gosdp
from gosdp import problems


def assert_optimal(C, A, b, result, tol=1e-6):
    """Recomputed from the factor and y alone, in units in which C has a unit diagonal."""
    assert (result.status, result.method) == ("optimal", "lowrank"), result.message
    V = result.blocks[0].X.factor()
    X = V @ V.T
    np.testing.assert_allclose(A @ X.ravel(), b, atol=tol * abs(b).max())
    assert np.vdot(C.toarray(), X) == pytest.approx(b @ result.y, rel=tol)
    S, root = C.toarray() - (A.T @ result.y).reshape(X.shape), np.sqrt(C.diagonal())
    assert np.linalg.eigvalsh(S / np.outer(root, root))[0] > -1e-12


def orthonormal_frames(count, d, order):
    """A and b that set the first `count` diagonal blocks of X to the identity of order d."""
    i, j = (np.add.outer(d * np.arange(count), k).ravel() for k in np.triu_indices(d))
    p = np.arange(len(i))
    places = np.r_[p, p], np.r_[i * order + j, j * order + i]
    return sp.csr_array((np.full(2 * len(p), 0.5), places), (len(p), order**2)), 1.0 * (i == j)


def survey(n, d, seed, noise=0.03, unit=1.0, landmarks=0, anchored=True):
    """C, A and b for n poses along a walk with loop closures, which see landmarks too."""
    rng = np.random.default_rng(seed)
    axes = np.array([d == 3, d == 3, True])
    R = Rotation.from_rotvec(axes * rng.normal(size=(n, 3)))
    t = rng.normal(size=(n + landmarks, 3)).cumsum(axis=0) * (np.arange(3) < d)
    closures = rng.integers(n - 9, size=n // 2)
    i = np.r_[np.arange(n - 1), closures]
    j = np.r_[np.arange(1, n), closures + rng.integers(2, 10, len(closures))]
    errors = Rotation.from_rotvec(axes * rng.normal(0, noise, (len(i), 3)))
    turns = (R[i].inv() * R[j] * errors).as_matrix()[:, :d, :d]
    seer = np.r_[i, rng.integers(n, size=2 * landmarks)]
    seen = np.r_[j, n + np.arange(landmarks).repeat(2)]
    moves = R[seer].inv().apply(t[seen] - t[seer]) + rng.normal(0, noise, (len(seen), 3))

    def at(poses, blocks):
        shape = len(poses) * blocks.shape[1], d * n
        return sp.bsr_matrix((blocks, poses, np.arange(len(poses) + 1)), shape=shape).tocsr()

    point = sp.identity(n + landmarks, format="csr") / unit
    turning = at(j, np.tile(np.eye(d), (len(j), 1, 1))) - at(i, turns.transpose(0, 2, 1))
    moving = [-at(seer, moves[:, None, :d]), point[seen] - point[seer]]
    B = sp.bmat([[turning, None], moving], format="csr") / noise
    B = B[:, :-1] if anchored else B
    return B.T @ B, *orthonormal_frames(n, d, B.shape[1])


def solve(C, A, b, **options):
    return gosdp.Problem([gosdp.PSD(C, A)], b).solve(**options)


@pytest.mark.parametrize("seed", range(12))
def test_auto_proves_random_pose_graphs(seed):
    rng = np.random.default_rng(seed)
    data = survey(
        int(rng.integers(80, 160)),
        d=2 + seed % 2,
        seed=seed,
        noise=10 ** rng.uniform(-2, -1),
        unit=10 ** rng.uniform(-4, 4),
        landmarks=int(rng.choice([0, 150])),
        anchored=seed % 3 > 0,
    )
    result = solve(*data)
    assert_optimal(*data, result)
    assert result.proved


@pytest.mark.parametrize("d", [2, 3])
def test_heavy_noise_raises_the_rank(d):
    data = survey(60, d, seed=1, noise=1.5)
    result = solve(*data, method="lowrank")
    assert_optimal(*data, result)
    assert result.blocks[0].X.rank() > d


def test_the_optimum_is_that_of_the_dense_method():
    data = survey(20, 3, seed=2, noise=0.2, landmarks=5)
    values = [solve(*data, method=method).primal_objective for method in ("lowrank", "dense")]
    assert values[0] == pytest.approx(values[1], rel=1e-6)


def test_a_stored_result_starts_the_next_solve():
    before = pickle.loads(pickle.dumps(solve(*survey(150, 3, seed=3))))
    data = survey(150, 3, seed=3, noise=0.0301)
    warm = solve(*data, start=before)
    assert_optimal(*data, warm)
    assert warm.iterations <= before.iterations


def test_frames_stay_orthonormal_where_one_eigenvector_of_c_is_far_below_the_rest():
    n = 150
    steps = sp.diags([1.0, -1.0], [0, 1], (n - 1, n))
    C = sp.kron(steps.T @ steps, np.eye(2)) + sp.kron(sp.identity(n), [[0.3, 0.6], [0.6, 1.2]])
    A, b = orthonormal_frames(n, 2, 2 * n)
    result = solve(C, A, b, method="lowrank")
    assert_optimal(C, A, b, result)
    assert result.primal_objective == pytest.approx(1.5 * n)


@pytest.mark.parametrize("seed", range(4))
def test_auto_completes_a_large_matrix_by_low_rank(seed):
    rng = np.random.default_rng(seed)
    rows, columns, rank = rng.integers(150, 300), rng.integers(150, 300), 1 + seed
    M = 10 ** rng.uniform(-4, 4) * rng.normal(size=(rows, rank)) @ rng.normal(size=(rank, columns))
    observed = np.where(rng.random(M.shape) < 0.25, M, np.nan)
    result = problems.matrix_completion(observed).solve()
    assert (result.status, result.method, result.proved) == ("optimal", "lowrank", True)
    found = problems.round_matrix_completion(observed, result)
    assert np.linalg.norm(found.toarray() - M) < 1e-5 * np.linalg.norm(M)
    assert found.bound <= np.linalg.norm(M, "nuc") <= found.bound * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_general_constraints_under_a_definite_cost(seed):
    rng = np.random.default_rng(seed)
    n, m = 25, 40
    G, u = rng.normal(size=(n, n)), rng.normal(size=n)
    C = sp.csr_array(G @ G.T / n + np.eye(n))
    A = sp.csr_array([(B + B.T).ravel() for B in rng.normal(size=(m, n, n))])
    b = A @ np.outer(u, u).ravel()
    assert_optimal(C, A, b, solve(C, A, b, method="lowrank"))


def test_a_semidefinite_constraint_that_must_vanish():
    """L•X = 0, for the Laplacian L of some pairs, makes the two rows of each pair equal."""
    rng = np.random.default_rng(5)
    n, pairs = 40, 8
    G = rng.normal(size=(n, n))
    merge = np.eye(n - pairs)[np.r_[np.arange(n - pairs), np.arange(pairs)]]
    differences = np.eye(n)[:pairs] - np.eye(n)[-pairs:]
    diagonal = [np.diag(row) for row in np.eye(n)]
    A = [*diagonal, differences.T @ differences]
    result = gosdp.solve(G + G.T, A, np.r_[np.ones(n), 0], method="lowrank", tol=1e-6)
    assert result.status == "optimal", result.message
    units = [np.diag(row) for row in np.eye(n - pairs)]
    merged = gosdp.solve(merge.T @ (G + G.T) @ merge, units, np.ones(n - pairs), method="dense")
    assert result.primal_objective == pytest.approx(merged.primal_objective, rel=1e-5)
