"""Lists the Python names and the flags. `python -m tests.released.interface` prints them as JSON.

interface.json is that output for release 0.1.0. Never regenerate it.
"""

import importlib
import inspect
import json

MODULES = [
    "gosdp",
    *(f"gosdp.{name}" for name in ("cli", "cvxpy", "picos", "plot", "problems", "sweep")),
    "gosdp.cvxpylayers",
]
# Only gosdp makes these, so their constructors are no part of the interface.
NOT_CONSTRUCTED = (
    *("Analysis", "Block", "BlockResult", "Matrix", "Result", "GoSDP"),
    *("Derivative", "Gradient", "NotDifferentiable"),
)


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def members(kind):
    """Those that gosdp's own classes define or annotate."""
    for base in kind.__mro__:
        if base.__module__.startswith("gosdp"):
            for name in (*vars(base), *inspect.get_annotations(base)):
                if not name.startswith("_"):
                    yield name, getattr(kind, name, None)


def names():
    """The parameters of each public function, and None for any other name."""
    listing = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            listing[path] = None if name in NOT_CONSTRUCTED else parameters(value)
            for member, found in members(value) if isinstance(value, type) else ():
                listing[f"{path}.{member}"] = (
                    parameters(found) if inspect.isfunction(found) else None
                )
    return listing


def flags():
    """Each spelling under each command, with the choices of its value."""
    cli = importlib.import_module("gosdp.cli")
    commands = cli._parser()._subparsers._group_actions[0].choices
    return {
        f"{command} {flag}": list(action.choices or ())
        for command, parser in commands.items()
        for action in parser._actions
        for flag in action.option_strings
    }


if __name__ == "__main__":
    rows = [f"{json.dumps(k)}: {json.dumps(v)}" for k, v in sorted((names() | flags()).items())]
    print("{\n" + ",\n".join(rows) + "\n}")
