"""Writes a sum of products Σ A X B as one product of a sparse matrix and the entries of X.

Partial traces, partial transposes and channels are such sums. CVXPY compiles each of their terms by
itself, four times if it is complex, which takes longer than the solve of a small model.
"""

from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.atoms.affine.add_expr import AddExpression
from cvxpy.atoms.affine.binary_operators import MulExpression

from .._model.arrays import nonzeros
from .support import LARGE_SIZE


def collapsed(node: Any) -> Any:
    """The same expression as one product, if it is such a sum. Otherwise the node itself."""
    if not isinstance(node, AddExpression) or node.size > LARGE_SIZE:
        return node
    terms = [term for term in node.args if _is_sandwich(term) and term.shape == node.shape]
    inner = terms[0].args[0].args[1] if terms else None
    terms = [term for term in terms if term.args[0].args[1] is inner]
    if len(terms) < 2 or inner is None or inner.size > LARGE_SIZE:
        return node
    rows, columns, values = [], [], []
    for term in terms:  # (A X B)[i, l] has A[i, j]·B[k, l] times X[j, k]
        i, j, a = nonzeros(term.args[0].args[0].value)
        k, l, b = nonzeros(term.args[1].value)  # noqa: E741
        rows.append(np.add.outer(i, node.shape[0] * l).ravel())
        columns.append(np.add.outer(j, inner.shape[0] * k).ravel())
        values.append(np.outer(a, b).ravel())
    places = np.concatenate(rows), np.concatenate(columns)
    matrix = sp.csc_array((np.concatenate(values), places), (node.size, inner.size))
    product = cp.reshape(matrix @ cp.vec(inner, order="F"), node.shape, order="F")
    others = [arg for arg in node.args if not any(arg is term for term in terms)]
    return sum(others, product)


def _is_sandwich(term: Any) -> bool:
    """Whether a term is (A @ X) @ B, with plain constants around an affine matrix."""
    if type(term) is not MulExpression or type(term.args[0]) is not MulExpression:
        return False
    (A, X), B = term.args[0].args, term.args[1]
    are_plain = isinstance(A, cp.Constant) and isinstance(B, cp.Constant)
    return are_plain and A.ndim == X.ndim == B.ndim == 2 and bool(X.is_affine())
