"""The shared library as C programs and other packages meet it."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest
from tests.support import ROOT, run_python

import gosdp

HOME = Path(gosdp.get_library_dir())
with_openblas = pytest.mark.skipif(
    not (HOME / "libgosdp_openblas.so").exists(), reason="built with GOSDP_BLAS=gonum"
)


def output_of(*command):
    return subprocess.check_output(command, text=True, timeout=120)


def symbols(library, *flags):
    listing = output_of("nm", "--dynamic", "--portability", *flags, HOME / library)
    return {line.split()[0] for line in listing.splitlines()}


def test_the_header_declares_exactly_what_the_library_exports():
    header = re.sub(r"(?s)/\*.*?\*/", "", (Path(gosdp.get_include()) / "gosdp.h").read_text())
    exported = {name for name in symbols("libgosdp.so", "--defined-only") if name[:6] == "gosdp_"}
    assert set(re.findall(r"\b(gosdp_\w+)\(", header)) == exported


@with_openblas
def test_openblas_is_private_and_comes_with_its_notices():
    ours = symbols("libgosdp_openblas.so", "--defined-only")
    assert all(name.startswith("gosdp_blas_") for name in ours)
    assert symbols("libgosdp.so", "--undefined-only") & ours
    assert not any(name.startswith("scipy_") for name in symbols("libgosdp.so"))
    assert "The OpenBLAS Project" in (HOME / "notices/OpenBLAS.txt").read_text()


@with_openblas
def test_other_copies_of_openblas_are_left_alone_and_ours_starts_no_threads():
    pytest.importorskip("scipy_openblas32")
    run_python("""
        import ctypes, os
        import scipy.linalg, scipy_openblas32
        import gosdp
        from tests.support import cycle

        scipy_openblas32.get_openblas_config()  # loads its copy into the global scope
        theirs = scipy_openblas32.dll
        theirs.scipy_openblas_set_num_threads(3)
        cores = os.sched_getaffinity(0)

        path = os.path.join(gosdp.get_library_dir(), "libgosdp_openblas.so")
        threads = len(os.listdir("/proc/self/task"))
        gosdp._native.abi._load_openblas_without_threads(path)
        assert len(os.listdir("/proc/self/task")) == threads

        result = cycle(200).solve(method="dense")
        assert result.status == "optimal" and "openblas" in result.backend
        assert ctypes.CDLL(path).gosdp_blas_scipy_openblas_get_num_threads() == 1
        assert theirs.scipy_openblas_get_num_threads() == 3
        assert os.sched_getaffinity(0) == cores
    """)


@with_openblas
def test_openblas_frees_nothing_at_exit_while_threads_may_use_it():
    dynamic = output_of("readelf", "--dynamic", HOME / "libgosdp_openblas.so")
    assert re.search(r"\(FINI_ARRAYSZ\) +0 ", dynamic)


@pytest.mark.skipif(not shutil.which("go"), reason="needs Go")
def test_the_go_program_in_the_docs(tmp_path):
    (program,) = re.findall(r"(?s)```go\n(.*?)```", (ROOT / "docs/c-and-go.md").read_text())
    (tmp_path / "main.go").write_text(program)
    assert output_of("go", "run", "-C", ROOT, tmp_path / "main.go") == "optimal 1.00000\n"
