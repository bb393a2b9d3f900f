"""Builds the Go library into gosdp/lib. docs/install.md lists the variables that steer it."""

import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_ext import build_ext

sys.path.insert(0, str(Path(__file__).resolve().parent))  # pip does not put this folder there

from capi.building import library, targets, toolchain

TARGET = targets.requested() or targets.running()


class BuildLibrary(build_ext):
    def run(self) -> None:
        home = toolchain.ROOT / "python" if self.inplace else Path(self.build_lib).resolve()
        library.build(TARGET, home / "gosdp" / "lib")

    def get_outputs(self) -> list[str]:
        return []

    def get_output_mapping(self) -> dict[str, str]:
        return {}


class WheelForAnyPython(bdist_wheel):
    """ctypes uses no Python ABI, so one wheel serves every version."""

    def get_tag(self) -> tuple[str, str, str]:
        # On macOS the interpreter's own tag may promise two processors, or too old a system.
        if targets.requested() or TARGET.system == "darwin":
            return "py3", "none", TARGET.wheel_platform(toolchain.oldest_macos())
        return "py3", "none", super().get_tag()[2]


setup(
    version=library.version(),
    ext_modules=[Extension("gosdp.lib.libgosdp", sources=[])],
    cmdclass={"build_ext": BuildLibrary, "bdist_wheel": WheelForAnyPython},
    setup_requires=toolchain.missing(),
)
