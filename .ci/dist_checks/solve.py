"""A user's first steps with an installed gosdp. It writes lattice.dat-s in the current folder.

python solve.py [EXTRA...]
"""

import errno
import os
import pickle
import sys
from importlib import metadata
from pathlib import Path

import numpy as np
import scipy
import scipy.sparse as sp

import gosdp
from gosdp import problems

home = Path(gosdp.get_include())
assert home.is_relative_to(sys.prefix), home
for name in ("gosdp.h", "notices/OpenBLAS.txt", "notices/Go.txt", "../py.typed"):
    assert (home / name).exists(), name
assert gosdp.__version__ == metadata.version("gosdp"), gosdp.__version__

# A lattice is bipartite, so its maximum cut, and the bound on it, is all of its edges.
lattice = sp.kronsum(*(sp.diags([1.0, 1.0], [-1, 1], shape=(n, n)) for n in (5, 20)))
edges = lattice.sum() / 2
problems.max_cut(lattice).write_sdpa("lattice.dat-s")
problem = gosdp.read_sdpa("lattice.dat-s")
for method in ("dense", "conversion", "completion", "lowrank", "projection"):
    result = pickle.loads(pickle.dumps(problem.solve(method=method, tol=1e-6)))
    assert result.status == "optimal" and "openblas" in result.backend, result
    assert abs(result.primal_objective / edges - 1) < 1e-5, result
    assert np.allclose((result.X.factor() ** 2).sum(axis=1), 1, atol=1e-4), result

problem.write_sdpa("ω é.dat-s.gz")
assert "ω é.dat-s.gz" in os.listdir() and len(gosdp.read_sdpa("ω é.dat-s.gz").b) == 100
try:
    gosdp.read_sdpa("no such folder/lattice.dat-s")
except OSError as error:
    assert error.errno == errno.ENOENT, error
else:
    raise AssertionError("a missing file was read")

if "cvxpy" in sys.argv and sys.version_info >= (3, 11):
    import cvxpy as cp

    from gosdp.cvxpy import GoSDP

    X = cp.Variable(lattice.shape, PSD=True)
    model = cp.Problem(cp.Minimize(cp.trace(lattice @ X)), [cp.diag(X) == 1])
    assert abs(model.solve(solver=GoSDP()) / edges + 2) < 1e-5, model.value
if "plot" in sys.argv:
    import matplotlib

    matplotlib.use("agg")
    gosdp.plot.convergence(result).figure.savefig("convergence.png")

versions = sys.version.split()[0], np.__version__, scipy.__version__
print("Python {}, numpy {}, scipy {}:".format(*versions), result.backend, "solves", flush=True)
