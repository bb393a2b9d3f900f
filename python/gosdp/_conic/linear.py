"""The form in which a restatement of a program acts on derivatives.

A change (dc, db) of a program's c and b moves its optimum by (dx, dz). Here z holds the multipliers
of the rows, with c + Px + A'z = 0. So it is the duals, but doubled off the diagonal of a matrix.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .program import ConeRows, Undo, Vector, unchanged

# Takes dc, db and the optimal z. Returns dc and db of the restated program, with the way back for
# its dx and dz.
Linearise = Callable[[Vector, Vector, Vector], tuple[Vector, Vector, Undo]]


@dataclass(frozen=True)
class Restatement:
    """The `Undo` of a restatement, which can restate a change of the data too."""

    undo: Undo
    linearise: Linearise

    def __call__(self, x: Vector, duals: Vector) -> tuple[Vector, Vector]:
        return self.undo(x, duals)


UNCHANGED = Restatement(unchanged, lambda dc, db, z: (dc, db, unchanged))


def multiplicities(cones: list[ConeRows]) -> Vector:
    """For each row of the cones, the ratio of its multiplier to its dual."""
    kinds = {cone: cone.multiplicities() for cone in set(cones)}
    return np.concatenate([np.zeros(0), *(kinds[cone] for cone in cones)])
