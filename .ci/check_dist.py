"""Installs gosdp in each way that the docs offer, into clean environments, and solves there.

    python .ci/check_dist.py [PYTHON...]

Give the oldest and the newest Python that the package declares. The wheel and the sdist come from
dist/, and the git URL is that of the last commit. `make check-dist` builds them and runs this.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

SOLVE = """
import sys
from pathlib import Path

import numpy as np
import scipy.sparse as sp

import gosdp
from gosdp import problems

# A lattice is bipartite, so its maximum cut, and the bound on it, is all of its edges.
path = [sp.diags([1.0, 1.0], [-1, 1], shape=(n, n)) for n in (10, 100)]
lattice = sp.kronsum(*path)
problems.max_cut(lattice).write_sdpa("lattice.dat-s")
result = gosdp.read_sdpa("lattice.dat-s").solve()
assert result.status == "optimal" and "openblas" in result.backend, result
assert abs(result.primal_objective / (lattice.sum() / 2) - 1) < 1e-6, result
assert np.allclose((result.X.factor() ** 2).sum(axis=1), 1, atol=1e-5)

home = Path(gosdp.get_include())
assert home.is_relative_to(sys.prefix), home
for name in ("gosdp.h", "notices/OpenBLAS.txt", "notices/Go.txt", "../py.typed"):
    assert (home / name).exists(), name
print("  Python", sys.version.split()[0], "numpy", np.__version__, repr(result))
"""


def path_without(*programs: str, scratch: Path) -> str:
    """A folder of links to all that is on PATH but these programs."""
    folder = scratch / "bin"
    folder.mkdir()
    for entry in os.get_exec_path():
        for program in Path(entry).glob("*"):
            if program.name not in programs and not os.path.lexists(folder / program.name):
                (folder / program.name).symlink_to(program)
    return str(folder)


def check(python: str, source: str, *hidden: str) -> None:
    print(f"{source}, without {', '.join(hidden)}", flush=True)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        subprocess.run([python, "-m", "venv", scratch / "venv"], check=True)
        environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "GOROOT")}
        environment["PATH"] = path_without(*hidden, scratch=scratch)
        assert not any(shutil.which(program, path=environment["PATH"]) for program in hidden)
        for program, *arguments in [
            ("pip", "install", "--quiet", "--no-cache-dir", source),
            ("python", "-c", SOLVE),
            ("gosdp", "solve", "lattice.dat-s"),
        ]:
            command = [scratch / "venv/bin" / program, *arguments]
            subprocess.run(command, cwd=scratch, env=environment, check=True)


def main() -> None:
    (wheel,) = ROOT.glob("dist/*-py3-none-manylinux*.whl")
    (sdist,) = ROOT.glob("dist/*.tar.gz")
    subprocess.run([sys.executable, "-m", "auditwheel", "show", wheel], check=True)
    for python in sys.argv[1:] or [sys.executable]:
        check(python, str(wheel), "go", "cc", "gcc", "patchelf")
        check(python, str(sdist), "go", "patchelf")
        check(python, f"git+{ROOT.as_uri()}", "patchelf")


if __name__ == "__main__":
    main()
