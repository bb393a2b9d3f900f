"""The command: ``gosdp solve FILE`` and ``gosdp analyze FILE``."""

import argparse
import contextlib
import json
import math
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from . import __version__
from ._formats import detect, digits, solution
from ._model.blocks import PSD
from ._native.options import CORE_OPTIONS, DEFAULT_NOISE, DEFAULT_TOL, METHODS, check_options
from ._problem import Problem, problem_of

__all__ = ["main"]

_BAD_INPUT = "a file cannot be read or written, or its problem is refused"
_EXIT_CODES = {
    "optimal": 0,
    _BAD_INPUT: 1,
    "wrong usage": 2,
    "near_optimal": 3,
    "primal_infeasible": 4,
    "dual_infeasible": 5,
    "iteration_limit": 6,
    "time_limit": 7,
    "numerical_error": 8,
    "not enough memory": 9,
    "interrupted": 130,
}
_JSON_FORMAT = 1
# A solution file of more lines, about 3 GB, is refused in favour of --partial.
_MOST_SOLUTION_LINES = 10**8


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, on sys.argv by default, and return its exit code."""
    arguments = _parser().parse_args(argv)
    given = vars(arguments)
    options = {name: given[name] for name in CORE_OPTIONS if given.get(name) is not None}
    try:
        check_options(options)
    except ValueError as error:  # The message starts with Python's name for the option.
        name, _, complaint = str(error).partition(" ")
        arguments.parser.error(f"--{name.replace('_', '-')} {complaint}")
    try:
        code: int = arguments.run(arguments, options)
        sys.stdout.flush()
        return code
    except BrokenPipeError:
        # As in `gosdp solve FILE | head`. Python would fail again, on its last flush at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _EXIT_CODES[_BAD_INPUT]
    except (OSError, ValueError) as error:
        return _fail(_BAD_INPUT, error, arguments)
    except MemoryError as error:
        return _fail("not enough memory", error, arguments)
    except KeyboardInterrupt:
        return _fail("interrupted", "interrupted", arguments)


def _fail(cause: str, error: object, arguments: argparse.Namespace) -> int:
    if isinstance(error, OSError) and error.filename:
        error = f"{error.filename}: {error.strerror}"
    print(f"gosdp: {error}", file=sys.stderr)
    if arguments.json:
        _print_json({"error": str(error)})
    return _EXIT_CODES[cause]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gosdp",
        description="Solve large sparse semidefinite programs from SDPA, CBF and SeDuMi files.",
        epilog="Start with 'gosdp solve FILE'. 'gosdp solve --help' lists its options.",
    )
    parser.add_argument("--version", action="version", version=f"gosdp {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    solve = commands.add_parser(
        "solve",
        help="solve a problem",
        description="For an SDPA file, maximise tr(F0 X) subject to tr(Fp X) = b_p for p = 1..m,\n"
        "over positive semidefinite X. That is called the primal problem here, and y\n"
        "solves its dual. A SeDuMi file is the primal problem too. A CBF file is the\n"
        "primal or the dual one, whichever suits its form.",
        epilog="example:\n  gosdp solve maxG11.dat-s -v --solution maxG11.sol\n\nexit codes:\n"
        + "\n".join(f"{code:5}  {meaning}" for meaning, code in _EXIT_CODES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    solve.set_defaults(run=_solve, parser=solve)
    option = solve.add_argument
    option("-v", "--verbose", action="store_true", help="print a line for each iteration")
    option(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a live line on standard error during a long solve (default: on a terminal)",
    )
    option("--method", choices=METHODS, help="default: auto, which chooses by predicted cost")
    option(
        "--tol",
        type=float,
        help=f"the bound on the six DIMACS errors (default: {DEFAULT_TOL:g}); "
        "below 1e-12 the solve goes on in higher precision, and writes all the digits",
    )
    option(
        "--noise",
        type=float,
        help="the relative size below which data count as rounding noise, and so as zero; "
        f"0 takes all data literally (default: {DEFAULT_NOISE:g})",
    )
    option("--max-iterations", type=int, metavar="N", help="default: 200")
    option("--time-limit", type=float, metavar="SECONDS", help="default: no limit")
    option(
        "--certify",
        action="store_true",
        help="prove bounds on the optimum, or infeasibility, in spite of all rounding errors",
    )
    option("-o", "--solution", type=Path, metavar="OUT", help="write y, S and X in CSDP's format")
    option(
        "--partial",
        action="store_true",
        help="write to OUT only the entries of X that the solver held, and not all n*n",
    )
    # Released scripts may use these abbreviations, which argparse would refuse as ambiguous.
    option("--p", dest="partial", action="store_true", help=argparse.SUPPRESS)
    option(
        "--n", "--no", dest="progress", action="store_const", const=False, help=argparse.SUPPRESS
    )

    analyze = commands.add_parser(
        "analyze",
        help="show the cliques and the predicted cost of each method",
        description="Show the cliques, the fill and the predicted cost of each method.",
    )
    analyze.set_defaults(run=_analyze, parser=analyze)

    for command in solve, analyze:
        option = command.add_argument
        option(
            "file",
            metavar="FILE",
            help="an SDPA, CBF (.cbf) or SeDuMi (.mat) file, plain or compressed; "
            "- is standard input",
        )
        option(
            "--memory-limit",
            type=_size,
            metavar="SIZE",
            help="such as 500MB or 4GiB (default: what is free)",
        )
        option("--threads", type=int, metavar="N", help="default: all usable cores")
        option("--json", action="store_true", help="print one JSON object instead of the summary")
    return parser


def _size(text: str) -> float:
    match = re.fullmatch(r"(\d+\.?\d*(?:e\+?\d+)?) *(?:([kmgt])(i?))?b?", text.strip().lower())
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 500MB or 4GiB")
    power = "kmgt".index(match[2]) + 1 if match[2] else 0
    return float(match[1]) * (1024 if match[3] else 1000) ** power


def _read(file: str) -> Problem:
    if file == "-":
        return problem_of(detect.read_content(sys.stdin.buffer.read()))
    return problem_of(detect.read_path(file))


def _analyze(arguments: argparse.Namespace, options: dict[str, Any]) -> int:
    problem = _read(arguments.file)
    analysis = problem.analyze(**options)
    if arguments.json:
        _print_json(analysis._state())
    else:
        print(f"gosdp: {problem._description()}\n\n{analysis}")
    return 0


def _solve(arguments: argparse.Namespace, options: dict[str, Any]) -> int:
    if arguments.partial and not arguments.solution:
        arguments.parser.error("--partial goes with --solution")
    problem = _read(arguments.file)
    if arguments.solution:
        _check_solution_file(arguments, problem)
    with contextlib.redirect_stdout(sys.stderr if arguments.json else sys.stdout):
        result = problem.solve(verbose=arguments.verbose, progress=arguments.progress, **options)
    if arguments.solution:
        solution.write(arguments.solution, result, arguments.partial)
    limits = {name: options.get(name) for name in ("time_limit", "memory_limit", "threads")}
    bounds = result.certify(**limits) if arguments.certify else None
    if arguments.json:
        names = "status message primal_objective dual_objective iterations method backend seconds"
        names += " timings factorizations refinements proved"
        fields = {name: getattr(result, name) for name in names.split()}
        fields |= {"precise": digits.json_fields(result.precise)}
        fields |= {"bounds": bounds._state()} if bounds else {}
        _print_json(fields | {"errors": result.errors.tolist()})
    elif not arguments.verbose:  # the log has printed these already
        print(f"gosdp: {problem._description()}\n{result}")
    if bounds and not arguments.json:
        print(f"\n{bounds}")
    return _EXIT_CODES[result.status]


def _print_json(fields: dict[str, Any]) -> None:
    def portable(value: Any) -> Any:
        """JSON has no NaN or infinity."""
        if isinstance(value, dict):
            return {name: portable(item) for name, item in value.items()}
        if isinstance(value, list):
            return [portable(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    print(json.dumps(portable({"format": _JSON_FORMAT} | fields)))


def _check_solution_file(arguments: argparse.Namespace, problem: Problem) -> None:
    """Find out before a long solve that its answer could not be saved."""
    path: Path = arguments.solution
    if path.exists() and arguments.file != "-" and path.samefile(arguments.file):
        raise ValueError(f"{path}: the solution would overwrite the problem")
    if path.is_dir() or not os.access(path if path.exists() else f"{path.parent}/", os.W_OK):
        raise ValueError(f"{path}: cannot write the solution: name a file in a writable folder")
    lines = sum(x.size * (x.size + 1) // 2 for x in problem.blocks if isinstance(x, PSD))
    if lines > _MOST_SOLUTION_LINES and not arguments.partial:
        raise ValueError(f"{path}: the whole of X would take {lines:,} lines; add --partial")
