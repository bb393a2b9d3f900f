"""X behaves as one matrix however it is read, by every method, real or complex."""

from functools import cache

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp
from tests.support import assert_optimal, banded, diagonal_units, unit_diagonal

import gosdp

N = 40
METHODS = ["dense", "conversion", "completion"]


def costs(kind):
    if kind == "real":
        return banded(N)
    C = banded(N, dtype=complex)
    if kind == "partly real":
        C[: N // 2, : N // 2] = C[: N // 2, : N // 2].real
    return C


@cache
def solved(kind, method):
    return gosdp.solve(sp.csr_array(costs(kind)), diagonal_units(N), np.ones(N), method=method)


@pytest.fixture(params=["real", "complex", "partly real"])
def kind(request):
    return request.param


@pytest.fixture
def X(kind, method):
    return solved(kind, method).X


def test_the_whole_matrix_is_optimal(kind, method):
    result = solved(kind, method)
    assert_optimal(costs(kind), diagonal_units(N), np.ones(N), result)
    assert type(result.X) is gosdp.Matrix
    assert result.X.dtype == result.X.toarray().dtype == result.S.dtype == costs(kind).dtype
    assert (result.X.shape, len(result.X), result.X.ndim) == ((N, N), N, 2)


def test_conversions_agree(X):
    full = X.toarray()
    np.testing.assert_array_equal(np.asarray(X), full)
    np.testing.assert_allclose(X.diagonal(), full.diagonal(), atol=1e-8)
    np.testing.assert_array_equal([full - X, 2 * X - X - full, abs(X) - abs(full)], 0)
    assert np.array(X, dtype=np.complex64).dtype == np.complex64


def test_held_entries_cover_the_data_and_the_factor_agrees_with_them(X, kind, method):
    held, V = X.tosparse().tocoo(), X.factor()
    pattern = np.zeros(X.shape, bool)
    pattern[held.row, held.col] = True
    assert pattern[costs(kind) != 0].all()
    np.testing.assert_allclose(held.data, X.toarray()[held.row, held.col], atol=1e-7)
    np.testing.assert_allclose(held.data, (V @ V.conj().T)[held.row, held.col], atol=1e-7)
    assert V.shape[0] == N >= V.shape[1]


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("method", ["conversion", "completion"])
def test_a_band_stays_a_band(method, dtype):
    n = 300
    X = gosdp.solve(banded(n, dtype=dtype), unit_diagonal(n), np.ones(n), method=method).X
    assert X.tosparse().nnz < n * n / 5
    assert X.factor().shape[1] < n / 5


def test_products(X):
    rng, full = np.random.default_rng(0), X.toarray()
    V = rng.standard_normal((N, 3))
    operands = [V, V[:, 0], V[:, :0], np.asfortranarray(V), V + 1j * V[::-1], np.arange(N)]
    for v in operands:
        np.testing.assert_allclose(X @ v, full @ v, atol=1e-6)
        np.testing.assert_allclose(v.T @ X, v.T @ full, atol=1e-6)
    np.testing.assert_allclose(X @ sp.csr_array(V), full @ V, atol=1e-6)
    for wrong in (V[1:], 2.0, np.ones((N, 2, 2))):
        with pytest.raises(ValueError, match="cannot multiply"):
            X @ wrong


keys = st.one_of(
    hnp.basic_indices((N, N), allow_newaxis=True),
    hnp.integer_array_indices((N, N)),
    hnp.arrays(bool, (N, N)),
    st.tuples(hnp.arrays(bool, N), st.slices(N)),
    st.lists(st.integers(-N, N - 1), max_size=4),
)


@given(st.sampled_from(["real", "partly real"]), st.sampled_from(METHODS), keys)
def test_indexing_is_numpys(kind, method, key):
    X = solved(kind, method).X
    got, expected = X[key], X.toarray()[key]
    assert (np.shape(got), got.dtype) == (np.shape(expected), expected.dtype)
    np.testing.assert_allclose(got, expected, atol=1e-7)


def test_bad_indices_and_writes_are_refused():
    X = solved("real", "completion").X
    assert isinstance(X[3, -1], float)
    for key in [(N, 0), (0, -N - 1), (0, 0, 0), 1.5, ([0, 1], [0, 1, 2]), (2**32, 0)]:
        with pytest.raises(IndexError):
            X[key]
    with pytest.raises(TypeError):
        X[0, 0] = 1
    with pytest.raises(TypeError, match="read-only"):
        X += 1


def test_complex_constraints_and_low_rank_terms(method):
    n, rng = 10, np.random.default_rng(2)
    V = rng.standard_normal((n, 2)) + 1j * rng.standard_normal((n, 2))
    C, H = banded(n), banded(n, 1, seed=3, dtype=complex)
    A = [*diagonal_units(n), H, V * [1, -2] @ V.conj().T]
    b = [np.trace(matrix) for matrix in A]  # complex in type, and real in value
    given_A = [*A[:-1], gosdp.LowRank(V, [1, -2])]
    result = gosdp.solve(C, given_A, b, maximize=True, method=method)
    assert_optimal(C, A, np.real(b), result, maximize=True)


def test_flattened_complex_rows_are_row_major():
    C, H = banded(4, dtype=complex), banded(4, seed=1, dtype=complex)
    A, b = np.array([np.eye(4), H]), [4, np.trace(H).real]
    assert_optimal(C, A, b, gosdp.solve(C, sp.csr_array(A.reshape(2, 16)), b))
