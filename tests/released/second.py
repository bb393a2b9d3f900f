"""What second.pickle holds, as release 0.2.0 wrote it. Never regenerate that file.

It has what tests/pickles lacks of that release: the factored X of the first-order methods, the
states for warm starts, and logarithms.
"""

import numpy as np
from tests.support import banded, diagonal_units

import gosdp

N = 16
METHODS = ("dense", "conversion", "completion", "lowrank", "projection")
COSTS = {"real": banded(N), "complex": banded(N, dtype=complex)}
DEFINITE = banded(N) + 20 * np.eye(N)


def everything():
    stored = {}
    for kind, C in COSTS.items():
        problem = gosdp.Problem([gosdp.PSD(C, diagonal_units(N))], np.ones(N))
        stored[kind] = problem, problem.analyze(), [problem.solve(method=m) for m in METHODS]
    # The first X is the inverse of DEFINITE. The triples are (1, 1, e) and (4, 9, 6).
    rows = np.eye(4, 3) * [1, 1, 0]
    blocks = [
        gosdp.PSD(DEFINITE, [None] * 4, log_det=1),
        gosdp.Exponential([0, 0, 1], rows),
        gosdp.Power([0, 0, -1], np.roll(rows, 2, axis=0), 0.5),
    ]
    problem = gosdp.Problem(blocks, [1, 1, 4, 9])
    return stored | {"logarithms": (problem, problem.solve())}
