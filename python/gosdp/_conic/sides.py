"""The two ways to hand a program to the core: as its dual side, or as its primal side.

The dual side, with y = x, is the usual one. There a large sparse matrix inequality is an ordinary
block, whose S is sparse. But a partial matrix, which needs only a positive semidefinite completion,
is an ordinary block on the primal side, where the entries of X that no data touch are free. A model
with both has the kind that does not fit its side restated by cliques.
"""

import numpy as np

from .dual_side import DualSide
from .primal_side import PrimalSide, count_constraints
from .program import Program

# The primal side has a constraint for each entry of an ordinary matrix inequality. Up to this many
# cost little, and beyond it the other side is looked at.
_FEW_ENTRIES = 1000
# Derivatives on a side with up to this many constraints cost less than a look at the other side.
_FEW_CONSTRAINTS = 100


class NoSide(Exception):
    """Neither side can hold the program's large matrices. The message says why."""


def side_of(program: Program) -> DualSide | PrimalSide:
    """The side on which the program is cheaper to solve."""
    patterns = [cone.pattern for cone in program.cones if cone.pattern]
    if not any(pattern.is_partial for pattern in patterns):
        return DualSide(program)
    primal = PrimalSide(program)
    if all(pattern.is_partial for pattern in patterns) and primal.entry_cost() <= _FEW_ENTRIES**3:
        return primal
    dual = DualSide(program)
    costs = dual.clique_cost(), primal.inner.clique_cost() + primal.entry_cost()
    if min(costs) == np.inf:
        raise NoSide(
            "the model has log_det or sum of a large variable, beside "
            "log_det of a large sparse matrix"
        )
    return dual if costs[0] < costs[1] else primal


def side_with_fewer_constraints(program: Program) -> DualSide | PrimalSide:
    """The side for derivatives, which work on the problem as the core gets it."""
    count = len(program.c)
    if count > _FEW_CONSTRAINTS and program.cones and count_constraints(program) < count:
        return PrimalSide(program)
    return DualSide(program)
