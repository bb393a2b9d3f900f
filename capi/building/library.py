"""Fills gosdp/lib: the Go library, its private OpenBLAS, gosdp.h, the version and notices."""

import os
import re
import shutil
import sys
from pathlib import Path

from . import openblas
from .targets import Target
from .toolchain import ROOT, environment_for, output_of, quoted, uses_zig, zig


def version() -> str:
    """The version of gosdp, from the one place that states it."""
    source = (ROOT / "gosdp" / "version.go").read_text(encoding="utf-8")
    (found,) = re.findall(r'^const Version = "(.+)"$', source, re.MULTILINE)
    return found


def build(target: Target, folder: Path) -> None:
    _require_c_compiler()
    shutil.rmtree(folder, ignore_errors=True)
    notices = folder / "notices"
    notices.mkdir(parents=True)
    library = folder / target.library_name("gosdp")
    if openblas.is_wanted(target):
        blas = openblas.copy(target, folder, notices)
        _compile(target, library, blas)
        if target.system == "linux":
            openblas.isolate_on_linux(blas, library)
    else:
        print("building without OpenBLAS, so large products may be slower", file=sys.stderr)
        _compile(target, library, None)
    _copy_notices(target, notices)
    shutil.copy(ROOT / "capi" / "gosdp.h", folder)
    (folder / "version.txt").write_text(f"{version()}\n", encoding="ascii")


def _require_c_compiler() -> None:
    if uses_zig() or os.environ.get("CC"):
        return
    compiler = output_of("go", "env", "CC").split()[0]
    if not shutil.which(compiler):
        raise SystemExit(
            f"building gosdp needs a C compiler, and {compiler} is not on PATH: "
            "install it, or name another in CC"
        )


def _search_path_flags(target: Target, library: Path) -> list[str]:
    """Linker flags that let programs find the library, and the library the OpenBLAS beside it."""
    if target.system == "windows":
        return [f"-Wl,--out-implib,{library.with_suffix('.lib')}"]
    if target.system == "darwin":
        return [f"-Wl,-install_name,@rpath/{library.name}", "-Wl,-rpath,@loader_path"]
    return [f"-Wl,-soname,{library.name}", "-Wl,-rpath,$ORIGIN"]


def _compile(target: Target, library: Path, blas: Path | None) -> None:
    # These go into CGO_LDFLAGS, because Go first links each cgo package on its own with those.
    linked = [f"-L{blas.parent}", f"-l{openblas.OURS}"] if blas else []
    if target.system == "darwin" and uses_zig():
        # Go links two of Apple's libraries that Zig lacks, and calls neither, so empty stubs will
        # do.
        empty = Path(__file__).with_name("macos")
        linked += [f"-L{empty}", f"-F{empty}", "-Wl,-dead_strip_dylibs"]
    flags = " ".join(map(quoted, _search_path_flags(target, library)))
    output_of(
        *("go", "build", "-buildmode=c-shared", "-trimpath", "-buildvcs=false"),
        f'-ldflags=-w -extldflags "{flags}"',
        f"-tags={'openblas' if blas else ''}",
        *("-o", library, "./capi"),
        CGO_LDFLAGS=" ".join([os.environ.get("CGO_LDFLAGS", ""), *map(quoted, linked)]),
        **environment_for(target),
    )
    library.with_suffix(".h").unlink()  # cgo's own header; gosdp.h is the public one


def _copy_notices(target: Target, notices: Path) -> None:
    """The licences of Go, of the modules that are linked in, and of Zig's start-up code."""
    template = "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}"
    modules = output_of("go", "list", "-deps", "-f", template, "./capi", **environment_for(target))
    homes = dict(line.split(" ", 1) for line in modules.splitlines() if line)
    # Not every packaging of Go keeps the licence at its root, but all have this copy of it.
    homes["Go"] = output_of("go", "env", "GOROOT").strip() + "/src/vendor/golang.org/x/sys"
    for name, home in homes.items():
        for licence in Path(home).glob("LICENSE"):
            shutil.copyfile(licence, notices / f"{name.replace('/', '_')}.txt")
    if uses_zig():
        shutil.copyfile(zig().with_name("LICENSE"), notices / "Zig.txt")
        if target.system == "windows":
            shutil.copyfile(zig().parent / "lib/libc/mingw/COPYING", notices / "MinGW-w64.txt")
