"""How much longer `auto` takes than the fastest named method.

    python -m tests.benchmarks.choice [--within 1.3] INSTANCE ...

Instances are as in `python -m tests.benchmarks`. A named method counts if it makes the claim
that `auto` makes. It is stopped once `auto` is sure to be within the given ratio of it.
"""

import argparse
import math
import time

import gosdp

from . import instances

CLAIMS = "optimal", "primal_infeasible", "dual_infeasible"
FIRST_ORDER = "lowrank", "projection"
# An interior-point method that is predicted to take this many times as long as `auto` is not run.
HOPELESS = 10


def timed(problem, threads, **options):
    """The least time of up to five short runs. One thread is timed by the processor."""
    clock = time.process_time if threads == 1 else time.perf_counter
    times = []
    while len(times) < 5 and sum(times) < 0.5:
        start = clock()
        result = problem.solve(threads=threads, **options)
        times.append(clock() - start)
    return min(times), result


def fastest_named(problem, threads, auto, within):
    """The seconds and name of the fastest method that beats `auto` by the ratio, or None."""
    found = []
    for method, prediction in problem.analyze(threads=threads).predictions.items():
        is_hopeless = method not in FIRST_ORDER and prediction.seconds > HOPELESS * auto.seconds
        if prediction.fits and math.isfinite(prediction.seconds) and not is_hopeless:
            limit = auto.seconds / within
            seconds, result = timed(problem, threads, method=method, time_limit=limit)
            if result.status == auto.status:
                found.append((seconds, method))
    return min(found, default=None)


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("instances", nargs="+")
    parser.add_argument("--within", type=float, default=1.3)
    parser.add_argument("--limit", type=float, default=60, help="seconds for `auto`")
    parser.add_argument("--threads", type=int)
    arguments = parser.parse_args()
    gosdp.solve([[1]], [[[1]]], [1])
    print("| Instance | `auto` chose | Seconds | Faster method | Seconds | Ratio |")
    print("|---|---|--:|---|--:|--:|")
    ratios = []
    for instance in instances.expand(arguments.instances):
        with instances.as_file(instance) as path:
            problem = gosdp.read_sdpa(path)
        seconds, auto = timed(problem, arguments.threads, time_limit=arguments.limit)
        row = f"| {instances.title(instance)} | {auto.method} | {seconds:.3g} |"
        if auto.status not in CLAIMS:
            print(f"{row} not compared: {auto.status} | | |", flush=True)
            continue
        rival = fastest_named(problem, arguments.threads, auto, arguments.within)
        ratios.append(seconds / rival[0] if rival else 1)
        if ratios[-1] > arguments.within:
            print(f"{row} {rival[1]} | {rival[0]:.3g} | {ratios[-1]:.2f} |", flush=True)
    close = sum(ratio <= arguments.within for ratio in ratios)
    print(f"\nOf {len(ratios)}, {close} are within {arguments.within} of every named method.")


if __name__ == "__main__":
    main()
