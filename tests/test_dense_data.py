"""Dense constraint matrices: how they are read, and problems whose Schur matrix is their cost."""

import itertools

import numpy as np
import pytest
import scipy.sparse as sp
from tests.support import assert_optimal

import gosdp


def symmetric_stack(m, n, dtype=float, seed=0):
    """Hermitian matrices of which about a third of the entries are zero."""
    rng = np.random.default_rng(seed)
    A = 9 * rng.normal(size=(m, n, n))
    if np.dtype(dtype).kind == "c":
        A = A + 1j * rng.normal(size=A.shape)
    A = (A * (rng.random(A.shape) < 0.45)).astype(dtype)
    return A + A.conj().swapaxes(1, 2)


FORMS = {
    "tensor": lambda A: A,
    "list": list,
    "rows": lambda A: A.reshape(len(A), -1),
    "column-major": np.asfortranarray,
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS.keys())
@pytest.mark.parametrize("dtype", [float, np.float32, np.int8, complex, np.complex64])
@pytest.mark.parametrize("objective_type", [float, complex])
def test_dense_arrays_give_the_entries_of_sparse_ones(form, dtype, objective_type):
    C, A = symmetric_stack(1, 60, objective_type, seed=1)[0], symmetric_stack(23, 60, dtype)
    A[4] = 0
    if A.dtype.kind != "i":
        A[17] *= 1 + 2 * np.finfo(dtype).eps * np.tri(60)
    given = form(A.copy())
    dense, sparse = gosdp.PSD(C, given), gosdp.PSD(C, [sp.coo_array(M) for M in A])
    assert dense._cone == sparse._cone
    assert np.array_equal(dense._entries, sparse._entries)
    assert np.array_equal(np.reshape(given, A.shape), A)


@pytest.mark.parametrize(
    ("value", "message"),
    [(1e3, r"A\[19\] is not symmetric: entry \(2, 7\)"), (np.inf, "finite"), (np.nan, "finite")],
)
def test_an_error_in_a_dense_array_is_located(value, message):
    A = symmetric_stack(23, 60)
    A[19, 7, 2] = value
    with pytest.raises(ValueError, match=f"constraint 19: .*{message}"):
        gosdp.PSD(np.eye(60), A)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_planted_optimum_of_dense_data_is_found(threads):
    m, n, rng = 90, 30, np.random.default_rng(2)
    A, y = symmetric_stack(m, n) / 50, rng.normal(size=m)
    A[0] = np.eye(n)
    Q = np.linalg.qr(rng.normal(size=(n, n)))[0]
    X, S = (V @ V.T for V in np.hsplit(Q, [4]))
    C, b = S + np.tensordot(y, A, 1), np.tensordot(A, X)
    result = gosdp.solve(C, A, b, method="dense", threads=threads)
    assert_optimal(C, A, b, result)
    assert result.primal_objective == pytest.approx(b @ y, abs=1e-5)


def test_the_moment_matrix_of_an_even_polynomial_is_split():
    """The least of Σ x⁴ - Σ a x² over eight variables is -Σ a²/4, as its sum of squares shows."""
    a = np.random.default_rng(3).uniform(0.5, 2, 8)
    basis = [c for d in range(3) for c in itertools.combinations_with_replacement(range(8), d)]
    n, rows = len(basis), {}
    monomials = [rows.setdefault(tuple(sorted(p + q)), len(rows)) for p in basis for q in basis]
    A = sp.csr_array((np.ones(n * n), (monomials, np.arange(n * n))))
    b = np.zeros(len(rows))
    for i in range(8):
        b[rows[i, i]], b[rows[i, i, i, i]] = -a[i], 1
    problem = gosdp.Problem([gosdp.PSD(A[[0]].reshape(n, n), A[1:])], b[1:])
    assert any("symmetries of sign" in step for step in problem.analyze().rewrites)
    result = problem.solve()
    matrices = A.toarray().reshape(-1, n, n)
    assert_optimal(matrices[0], matrices[1:], b[1:], result)
    assert result.primal_objective == pytest.approx(a @ a / 4, rel=1e-6)
