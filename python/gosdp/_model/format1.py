"""Opens Hermitian data that were pickled in format 1, which held their real form.

In that form, index k of the complex matrix stands in rows and columns 2k and 2k + 1, after
multiplication by the unit number phases[k]. With w = a + bi = conj(phases[j])·A[j, k]·phases[k],
row 2j holds (a, -b) in columns 2k and 2k + 1.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from .convert import BlockData, block_data
from .entries import OBJECTIVE, Triplets
from .lowrank import Terms

Phases = NDArray[np.complex128]

# Multiplying by the phases and dividing again leaves this relative error in a part that was zero.
_PHASE_ERROR = 8 * np.finfo(float).eps


def _cleaned(value: NDArray[np.complex128], phases: Phases) -> NDArray[np.complex128]:
    if (phases != 1).any():
        noise = _PHASE_ERROR * abs(value)
        value.real[abs(value.real) < noise] = 0
        value.imag[abs(value.imag) < noise] = 0
    return value


def hermitian_block(
    m: int, entries: NDArray[np.void], terms: Terms | None, phases: Phases
) -> BlockData:
    """The complex data of a block, from the entries and the terms of its real form."""
    number = entries["constraint"] - OBJECTIVE
    real = Triplets(number, entries["row"], entries["col"], entries["value"])
    complex_terms = terms and _complex_terms(terms, phases)
    return block_data(len(phases), m, _complex_entries(real, phases), complex_terms)


def _complex_entries(real: Triplets, phases: Phases) -> Triplets:
    even = real.take(real.row % 2 == 0)
    halves = Triplets(
        even.matrix, even.row // 2, even.col // 2, even.value * np.where(even.col % 2, -1j, 1)
    )
    whole = halves.summed(len(phases))
    rotation = np.where(whole.row == whole.col, 1, phases[whole.row] * phases[whole.col].conj())
    return whole._replace(value=_cleaned(whole.value * rotation, phases))


def _complex_terms(real: Terms, phases: Phases) -> Terms:
    """The real form has two terms for each, and the first holds the parts of conj(phases)·v."""
    shape = (len(real.weight), 2 * len(phases))
    parts: Any = sp.csr_array((real.value, real.position, real.start), shape=shape)[::2]
    vectors = sp.csr_array(parts[:, 0::2] + 1j * parts[:, 1::2])
    vectors.sort_indices()
    return Terms(
        real.constraint[::2].copy(),
        real.weight[::2].copy(),
        vectors.indptr.astype(np.int64),
        vectors.indices.astype(np.int32),
        _cleaned(vectors.data * phases[vectors.indices], phases),
    )


def hermitian_matrix(saved: NDArray[np.uint8], phases: Phases) -> NDArray[np.uint8]:
    """The library's bytes of a Hermitian X, from those of its real form.

    The phases were either all 1 or one fixed sequence, so a flag in the header tells which.
    """
    has_phases = bool((phases != 1).any())
    return np.concatenate([np.frombuffer(b"gosdp.H" + bytes([1, has_phases]), np.uint8), saved])
