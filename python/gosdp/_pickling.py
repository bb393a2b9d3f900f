"""Pickles that later releases can open.

A state is a dict of plain values, numpy arrays and public classes, with a version. A change to
any state raises VERSION, and `_restore` converts the older states. An added optional key is the
exception: earlier releases can still open the state, and `_restore` supplies the key where it is
missing, as for a result's `proved`.

Format 1 has no timings or counts in a result, and holds Hermitian data in their real form.
"""

import importlib
import sys
from typing import Any

import numpy as np

VERSION = 2

# With protocol 5, numpy 2 names a module that numpy 1.26 has only under its earlier name.
if np.__version__.startswith("1."):
    sys.modules.setdefault("numpy._core.numeric", importlib.import_module("numpy.core.numeric"))


class Versioned:
    def _state(self) -> dict[str, Any]:
        raise NotImplementedError

    def _restore(self, state: dict[str, Any]) -> None:
        raise NotImplementedError

    def __getstate__(self) -> dict[str, Any]:
        return {"version": VERSION, **self._state()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > VERSION:
            raise ValueError(
                f"this {type(self).__name__} was pickled by a later gosdp, in format "
                f"{state['version']}, and this one reads up to format {VERSION}: upgrade gosdp"
            )
        self._restore(state)
