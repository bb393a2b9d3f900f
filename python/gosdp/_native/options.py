"""The options of a solve: their names, their defaults, and the checks of their values."""

import difflib
import numbers
import re
from collections.abc import Iterable, Mapping
from typing import Any

from . import abi

# The command and CVXPY need these at times when the library must not be loaded yet.
METHODS = ("auto", "dense", "conversion", "completion", "lowrank", "projection")
DEFAULT_TOL = 1e-7
DEFAULT_NOISE = 1e-14

# A larger limit, such as infinity, is cut to this, which fits in an int64.
_LARGEST = 2**62
# The options that must be positive, with their types in C. There 0 stands for Python's None.
_LIMITS = {
    "tol": float,
    "max_iterations": int,
    "time_limit": float,
    "memory_limit": int,
    "threads": int,
}

# Those that become fields of gosdp_options as they are, and then all.
CORE_OPTIONS = ("method", *_LIMITS, "noise")
OPTIONS = (*CORE_OPTIONS, "verbose", "progress", "callback", "start")
# For each of our options, a pattern for the names that other solvers, such as SCS, give it.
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
    """Raise TypeError for an option that a solve does not have, and suggest the nearest one."""
    for name in names:
        if name in ("maximise", "minimize", "minimise"):
            raise TypeError(f"gosdp has no option {name!r}; a problem takes maximize=True or False")
        if name not in OPTIONS:
            ours = [ours for ours, words in _COUNTERPARTS.items() if re.search(words, name, re.I)]
            ours += difflib.get_close_matches(name, OPTIONS, 1)
            advice = f"; use {ours[0]!r}" if ours else ""
            raise TypeError(
                f"gosdp has no option {name!r}{advice}. Its options are {', '.join(OPTIONS)}"
            )


def check_options(options: Mapping[str, Any]) -> None:
    """Raise for an unknown name or a bad value, before the options are handed on to a solve."""
    reject_unknown(options)
    option_fields(**{name: options[name] for name in CORE_OPTIONS if name in options})


def option_fields(method: str = "auto", noise: Any = None, **limits: Any) -> dict[str, Any]:
    """Check the values of `CORE_OPTIONS`, and return them as fields of gosdp_options."""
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
        fields[name] = _LIMITS[name](bounded) or 1  # a fraction of a byte must not become 0
    return fields


def checked_noise(noise: Any) -> float:
    """The option `noise` as a number, where None stands for the default."""
    if noise is None:
        return DEFAULT_NOISE
    if not 0 <= _number("noise", noise) < 1:
        raise ValueError(f"noise is {noise}, and must be at least 0 and below 1")
    return float(noise)


def _number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    return float(value)
