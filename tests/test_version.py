"""The version is stated once, in Go, and every way in reports it."""

import ctypes
import re
import subprocess
import sys

from tests.support import ROOT, child_environment, run_python

import gosdp
from gosdp._native import abi

(VERSION,) = re.findall(r'Version = "(\d+\.\d+\.\d+)"', (ROOT / "gosdp/version.go").read_text())


def output_of_python(*arguments):
    command = [sys.executable, *arguments]
    return subprocess.check_output(command, cwd=ROOT, env=child_environment(), text=True).strip()


def test_python_reports_it_without_loading_the_library():
    assert gosdp.__version__ == VERSION
    run_python("import gosdp; assert gosdp._native.abi.Handle.loaded is None")


def test_the_library_reports_it():
    from_c = ctypes.CFUNCTYPE(ctypes.c_char_p)(("gosdp_version", abi.library()))
    assert from_c().decode() == VERSION


def test_the_command_reports_it():
    assert output_of_python("-m", "gosdp", "--version") == f"gosdp {VERSION}"


def test_the_package_metadata_gets_it():
    assert output_of_python("setup.py", "--version").splitlines()[-1] == VERSION


def test_the_page_on_upgrading_begins_with_it():
    releases = re.findall(r"^\| (\d+\.\d+\.\d+) \|", (ROOT / "docs/upgrading.md").read_text(), re.M)
    assert releases[0] == VERSION
