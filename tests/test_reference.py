"""The reference names all that is public and nothing else, with the code's parameters and defaults.

A table belongs to the reference if its first heading is a module, a class or a function. The code
in its first column then lists members or parameters of that.
"""

import ast
import inspect
import pkgutil
import re

from tests.released import interface
from tests.support import ROOT, cycle

import gosdp
from gosdp import cli
from gosdp._native.options import METHODS

PAGES = sorted(path.name for path in ROOT.glob("docs/*.md"))
TABLE = re.compile(r"^\| `(gosdp[\w.]*)` \|.*\n\|-.*\n((?:\|.*\n)+)", re.MULTILINE)
# The user gets these and never builds one. Their fields are listed.
RETURNED = (
    *interface.NOT_CONSTRUCTED,
    "Iteration",
    "BlockAnalysis",
    "Prediction",
    "Rounding",
    "Poses",
    "Completion",
    "Cut",
    "Bounds",
    "Precise",
    "PreciseBlock",
)


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def first_column(rows):
    return [code for row in rows.splitlines() for code in re.findall("`(.+?)`", row.split("|")[1])]


def normal(parameters):
    return ast.unparse(ast.parse(f"def f({parameters}): pass").body[0].args)


def documented():
    """Each full name, with its parameters if it has any."""
    names, options = {}, {}
    for owner, rows in TABLE.findall("\n".join(map(page, PAGES))):
        if inspect.isfunction(pkgutil.resolve_name(owner)):
            options[owner] = ", ".join(first_column(rows))
            continue
        for code in first_column(rows):
            name, parameters = re.fullmatch(r"([\w.]+)(?:\((.*)\))?", code).groups()
            assert f"{owner}.{name}" not in names
            names[f"{owner}.{name}"] = parameters
    for name, parameters in options.items():
        assert names[name] == "..."
        names[name] = f"*, {parameters}"
    return {name: None if text is None else normal(text) for name, text in names.items()}


def parameters_of(function):
    kept = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name not in ("self", "unknown")  # **unknown only raises an error
    ]
    return normal(str(inspect.Signature(kept))[1:-1])


def is_public(kind):
    return any(kind.__name__ in pkgutil.resolve_name(name).__all__ for name in interface.MODULES)


def public():
    names = {}
    for path, parameters in interface.names().items():
        place, name = path.rsplit(".", 1)
        owner = pkgutil.resolve_name(place)
        if inspect.isclass(owner):
            # The reference cannot name a private base, so its members count as the class's own.
            bases = [base for base in owner.__mro__[1:] if is_public(base)]
            inherited = any(name in dict(interface.members(base)) for base in bases)
            if inherited or owner.__name__ == "GoSDP":  # whose methods are for CVXPY to call
                continue
        elif owner is not gosdp and name in gosdp.__all__:
            continue
        is_called = parameters is not None and name not in RETURNED
        names[path] = parameters_of(getattr(owner, name)) if is_called else None
    problem = cycle(3)
    result = problem.solve()
    for instance in problem, problem.analyze(), result, result.blocks[0], result.X:
        for name in vars(instance):
            if not name.startswith("_"):
                names[f"gosdp.{type(instance).__name__}.{name}"] = None
    return names


def test_the_python_reference_is_the_code():
    assert documented() == public()


def test_no_public_module_escapes_the_comparison():
    modules = {f"gosdp.{module.name}" for module in pkgutil.iter_modules(gosdp.__path__)}
    assert {name for name in modules if "._" not in name} == set(interface.MODULES) - {"gosdp"}


def test_the_page_of_the_command_has_its_flags_and_exit_codes():
    (text,) = (part for part in map(page, PAGES) if "| `--max-iterations" in part)
    rows = re.findall(r"^\| `-.*", text, re.MULTILINE)
    listed = {
        f"{command} {code.split()[0]}"
        for row in rows
        for code in first_column(row)
        for command in (["solve", "analyze"] if row.endswith("| yes |") else ["solve"])
    }
    unlisted = {"solve -h", "solve --help", "analyze -h", "analyze --help"}
    unlisted |= {"solve --p", "solve --n", "solve --no"}  # abbreviations of earlier releases
    assert listed == set(interface.flags()) - unlisted
    codes = re.findall(r"^\| (\d+) \|", text, re.MULTILINE)
    assert list(map(int, codes)) == list(cli._EXIT_CODES.values())


def test_every_method_is_in_the_guides_and_every_page_in_the_readme():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    for text in readme, page("methods.md"):
        assert [name for name in METHODS if f"`{name}`" not in text] == []
    pages = [*ROOT.glob("docs/*.md"), *ROOT.glob("examples/*.ipynb")]
    assert [path.name for path in pages if f"/{path.name})" not in readme] == []
