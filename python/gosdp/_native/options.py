"""The options of a solve."""

import difflib
import numbers
import re
from collections.abc import Iterable
from typing import Any

from . import abi
from .dispatch import Control

# The one list on this side. The command and CVXPY need it before the library may be loaded.
METHODS = ("auto", "dense", "conversion", "completion", "lowrank", "projection")
_LARGEST = 2**62
_DEFAULT_NOISE = 1e-14
# Go reads 0 as the default, which here is None.
_LIMITS = {
    "tol": float,
    "max_iterations": int,
    "time_limit": float,
    "memory_limit": int,
    "threads": int,
}

OPTIONS = ("method", *_LIMITS, "noise", "verbose", "progress", "callback", "start")
# Our nearest option, for those of SCS, Clarabel and the other solvers that CVXPY users know.
_COUNTERPARTS = {
    "time_limit": r"time|secs",
    "max_iterations": r"max.*it|iter.*(lim|max)",
    "tol": r"eps|tol|accuracy",
    "threads": r"thread|cores|jobs",
    "memory_limit": r"mem",
    "start": r"warm|init|guess|^[xy]0$",
    "progress": r"progress|tqdm|bar$",
    "verbose": r"verb|print|log|quiet|silent",
}


def reject_unknown(names: Iterable[str]) -> None:
    """Raise TypeError for an option that a solve does not have, and name those that it has."""
    for name in names:
        if name not in OPTIONS:
            ours = [ours for ours, words in _COUNTERPARTS.items() if re.search(words, name, re.I)]
            ours += difflib.get_close_matches(name, OPTIONS, 1)
            advice = f"; use {ours[0]!r}" if ours else ""
            raise TypeError(
                f"gosdp has no option {name!r}{advice}. Its options are {', '.join(OPTIONS)}"
            )


def checked_options(method: str = "auto", noise: Any = None, **limits: Any) -> dict[str, Any]:
    """The fields of gosdp_options."""
    if method not in METHODS:
        raise ValueError(f"method is {method!r}, and must be one of {', '.join(METHODS)}")
    fields: dict[str, Any] = {"method": method.encode()}
    if noise is not None:
        fields["noise"] = checked_noise(noise) or abi.NO_NOISE
    for name, value in limits.items():
        if value is None:
            continue
        if not _number(name, value) > 0:
            raise ValueError(f"{name} is {value}, and must be positive")
        if name == "tol" and float(value) >= 1:
            raise ValueError(f"tol is {value}, and must be below 1")
        bounded = min(float(value), _LARGEST)
        if name in ("max_iterations", "threads") and bounded % 1:
            raise ValueError(f"{name} is {value}, and must be a whole number")
        fields[name] = _LIMITS[name](bounded) or 1
    return fields


def checked_noise(noise: Any) -> float:
    """The option `noise` as a number, where None stands for the default."""
    if noise is None:
        return _DEFAULT_NOISE
    if not 0 <= _number("noise", noise) < 1:
        raise ValueError(f"noise is {noise}, and must be at least 0 and below 1")
    return float(noise)


def _number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    return float(value)


def options_struct(fields: dict[str, Any], control: Control) -> abi.COptions:
    return abi.COptions(**fields, interrupt=control.interrupt.value if control.interrupt else 0)
