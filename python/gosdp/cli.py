"""The command: ``gosdp solve FILE`` and ``gosdp analyze FILE``."""

import argparse
import contextlib
import gzip
import io
import json
import math
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
import scipy.sparse as sp

from . import PSD, Matrix, Problem, Result, __version__, read_sdpa
from ._native.options import METHODS, checked_options
from ._native.replace import replacing

__all__ = ["main"]

_EXIT_CODES = {
    "optimal": 0,
    "a file cannot be read or written": 1,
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
_LIMITS = ("tol", "noise", "max_iterations", "time_limit", "memory_limit", "threads")
_JSON_FORMAT = 1
_MOST_SOLUTION_LINES = 10**8  # about 3 GB
_LINES_AT_ONCE = 1 << 16


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, on sys.argv by default, and return its exit code."""
    arguments = _parser().parse_args(argv)
    given = vars(arguments)
    options = {name: given[name] for name in ("method", *_LIMITS) if given.get(name) is not None}
    try:
        checked_options(**options)
    except ValueError as error:
        arguments.parser.error(str(error))
    try:
        code: int = arguments.run(arguments, options)
        sys.stdout.flush()
        return code
    except BrokenPipeError:  # as in `gosdp solve FILE | head`; Python would complain at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _EXIT_CODES["a file cannot be read or written"]
    except (OSError, ValueError) as error:
        return _fail("a file cannot be read or written", error, arguments)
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
        description="Solve large sparse semidefinite programs from SDPA files.",
        epilog="'gosdp solve --help' lists the options and exit codes.",
    )
    parser.add_argument("--version", action="version", version=f"gosdp {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    solve = commands.add_parser(
        "solve",
        help="solve a problem",
        description="Maximise F0.X subject to Fp.X = b_p and X >= 0. 'Primal' is the side of X.",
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
    option("--method", choices=METHODS, help="default: auto, by predicted cost (see analyze)")
    option("--tol", type=float, help="the bound on all six DIMACS errors (default: 1e-7)")
    option(
        "--noise",
        type=float,
        help="the relative size below which data count as rounding noise; 0 takes them literally "
        "(default: 1e-14)",
    )
    # They were short for --no-progress before --noise began with the same letters.
    option(
        "--n", "--no", dest="progress", action="store_const", const=False, help=argparse.SUPPRESS
    )
    option("--max-iterations", type=int, metavar="N", help="default: 200")
    option("--time-limit", type=float, metavar="SECONDS", help="default: none")
    option("-o", "--solution", type=Path, metavar="OUT", help="write y, S and X in CSDP's format")
    option("--partial", action="store_true", help="in OUT, only the entries of X that were held")
    # It was short for --partial before --progress began with the same letter.
    option("--p", dest="partial", action="store_true", help=argparse.SUPPRESS)

    analyze = commands.add_parser(
        "analyze",
        help="show the cliques and the predicted cost of each method",
        description="Show the cliques, the fill and the predicted cost of each method.",
    )
    analyze.set_defaults(run=_analyze, parser=analyze)

    for command in solve, analyze:
        option = command.add_argument
        option("file", metavar="FILE", help="sparse or dense, plain or compressed; - for stdin")
        option(
            "--memory-limit",
            type=_size,
            metavar="SIZE",
            help="such as 500MB or 4GiB (default: what is free)",
        )
        option("--threads", type=int, metavar="N", help="default: all cores")
        option("--json", action="store_true", help="print one JSON object instead of the summary")
    return parser


def _size(text: str) -> float:
    match = re.fullmatch(r"(\d+\.?\d*(?:e\+?\d+)?) *(?:([kmgt])(i?))?b?", text.strip().lower())
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 500MB or 4GiB")
    power = "kmgt".index(match[2]) + 1 if match[2] else 0
    return float(match[1]) * (1024 if match[3] else 1000) ** power


def _read(file: str) -> Problem:
    return read_sdpa(sys.stdin.buffer if file == "-" else file)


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
        _save_solution(arguments.solution, result, arguments.partial)
    if arguments.json:
        names = "status message primal_objective dual_objective iterations method backend seconds"
        names += " timings factorizations refinements proved"
        fields = {name: getattr(result, name) for name in names.split()}
        _print_json(fields | {"errors": result.errors.tolist()})
    elif not arguments.verbose:  # which has printed both
        print(f"gosdp: {problem._description()}\n{result}")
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
        raise ValueError(f"{path}: cannot write a file there")
    lines = sum(x.size * (x.size + 1) // 2 for x in problem.blocks if isinstance(x, PSD))
    if lines > _MOST_SOLUTION_LINES and not arguments.partial:
        raise ValueError(f"{path}: the whole of X would take {lines:,} lines; add --partial")


def _save_solution(path: Path, result: Result, partial: bool) -> None:
    try:
        with replacing(path) as file, contextlib.ExitStack() as layers:
            stream: Any = file
            if path.suffix == ".gz":
                stream = layers.enter_context(gzip.GzipFile(path.name, "wb", fileobj=file))
            text = io.TextIOWrapper(stream, encoding="ascii")
            _write_solution(text, result, partial)
            text.detach()  # flushes, and leaves the file open for `replacing` to finish
    except OSError as error:
        error.filename = str(path)
        raise


def _write_solution(out: IO[str], result: Result, partial: bool) -> None:
    """y on one line, then upper triangles as "matrix block row column value": S is 1, X is 2."""
    print(*result.y.tolist(), file=out)
    for k, block in enumerate(result.blocks, 1):
        _write_triangle(out, f"1 {k}", block.S)
    for k, block in enumerate(result.blocks, 1):
        X = block.X
        if isinstance(X, Matrix):
            X = X.tosparse() if partial else X.toarray()
        _write_triangle(out, f"2 {k}", X)


def _write_triangle(out: IO[str], start: str, matrix: Any) -> None:
    def write(*columns: Any) -> None:
        for k in range(0, len(columns[0]), _LINES_AT_ONCE):
            entries = zip(*(c[k : k + _LINES_AT_ONCE].tolist() for c in columns), strict=True)
            out.writelines(f"{start} {i + 1} {j + 1} {x!r}\n" for i, j, x in entries if x)

    index = np.arange(matrix.shape[0])
    if sp.issparse(matrix):
        upper = sp.triu(matrix, format="coo")
        write(upper.row, upper.col, upper.data)
    elif matrix.ndim == 1:
        write(index, index, matrix)
    else:
        for i, row in enumerate(matrix):
            write(np.full(len(row) - i, i), index[i:], row[i:])
