"""How often gosdp and Clarabel make a false claim on small programs of known status.

    python -m tests.benchmarks.claims [--count 3000] [--seed 0]

Each program of tests/random_programs.py is solved as it is, with large bounds that are not active,
and in other units. An optimum is false if it is off by over 1e-4, in the first units. The true
one is zero by construction, or else Clarabel's at a tight tolerance on the program as it is.
"""

import argparse
import math
from collections import Counter

import clarabel
import numpy as np
import scipy.sparse as sp
from tests.random_programs import KINDS, STATUSES, in_other_units, random_program, with_idle_bounds

from .reports import row, table
from .second_order import conic_form

# Clarabel gets the dual problem, which has the form that it takes.
OF_CLARABEL = {
    "Solved": "optimal",
    "DualInfeasible": "primal_infeasible",
    "PrimalInfeasible": "dual_infeasible",
}


def by_gosdp(program):
    result = program.solve(threads=1)
    return result.status, result.dual_objective


def by_clarabel(program, **options):
    costs, matrices, _, cones = zip(*(conic_form(k.made()) for k in program.blocks), strict=True)
    settings, m = clarabel.DefaultSettings(), len(program.b)
    for name, value in (options | {"verbose": False}).items():
        setattr(settings, name, value)
    A, c = sp.csc_matrix(sp.hstack(matrices).T), np.concatenate(costs)
    data = sp.csc_matrix((m, m)), -program.b, A, c, sum(cones, []), settings
    try:
        found = clarabel.DefaultSolver(*data).solve()
    except KeyboardInterrupt:
        raise
    except BaseException:  # a panic in Rust, whose class cannot be imported
        return "failed", math.nan
    return OF_CLARABEL.get(str(found.status), "failed"), -found.obj_val


def judged(answer, status, optimum, unit):
    found, value = answer
    if found not in OF_CLARABEL.values():
        return "none"
    is_off = status == "optimal" and abs(value / unit - optimum) > 1e-4 * (1 + abs(optimum))
    return "false" if found != status or is_off else "right"


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--count", type=int, default=3000)
    parser.add_argument("--seed", type=int, default=0)
    arguments, counts = parser.parse_args(), Counter()
    for number in range(arguments.count):
        rng, kind = np.random.default_rng([arguments.seed, number]), KINDS[number % len(KINDS)]
        plain, status, optimum = random_program(rng, kind), STATUSES.get(kind, "optimal"), 0
        if kind == "solvable":
            optimum = by_clarabel(plain, tol_gap_abs=1e-10, tol_gap_rel=1e-10)[1]
        forms = {
            "As it is": plain,
            "With inactive bounds of 1e8 to 1e20": with_idle_bounds(rng, plain, kind),
            "In units from 1e-12 to 1e12": in_other_units(rng, plain),
        }
        for form, program in forms.items():
            for solve in by_gosdp, by_clarabel:
                counts[form, solve, judged(solve(program), status, optimum, program.unit)] += 1
    table("Form", "gosdp: false", "No claim", "Clarabel: false", "No claim")
    for form in forms:
        pairs = [(solve, v) for solve in (by_gosdp, by_clarabel) for v in ("false", "none")]
        row(form, *(f"{counts[form, solve, verdict]:,}" for solve, verdict in pairs))


if __name__ == "__main__":
    main()
