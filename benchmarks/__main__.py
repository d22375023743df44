"""Measure wearwatch's speed beside its peers, and print one table. The exit status is 1 if a target was missed."""

import argparse
import importlib
import multiprocessing
import os
import platform
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

import psutil

from benchmarks.figures import Figure, show

SPEEDS = (
    "fits",
    "partial_fits",
    "refit",
    "beside_release",
    "schedule",
    "ingest",
    "feeds",
    "latency",
    "flood",
    "heavy_page",
    "startup",
)
OTHERS = ("alerts", "forecasts", "notices", "following", "quarters", "faults", "mayhem", "soak")
"""These take long and measure no speed, so they run only when named."""


def _measure_apart(name: str) -> list[Figure]:
    """Run one benchmark in a fresh process, which none of the others' memory or threads can slow."""
    print(f"Measuring {name}…", file=sys.stderr)
    measure: Callable[[], list[Figure]] = importlib.import_module(f"benchmarks.{name}").measure
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(measure).result()


def main() -> int:
    """Run the benchmarks that the command line names."""
    known = ", ".join(SPEEDS + OTHERS)
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", default=SPEEDS, help=f"any of {known}; default: {', '.join(SPEEDS)}")
    names = parser.parse_args().names
    if unknown := set(names) - {*SPEEDS, *OTHERS}:
        parser.error(f"there is no benchmark {min(unknown)}; choose from {known}")
    if "quarters" in names and not os.environ.get("WEARWATCH_FIELD_DATA"):
        parser.error("quarters reads public logs; set WEARWATCH_FIELD_DATA to their folder")
    # On a busy machine, idle BLAS threads spin and make the peers look several times slower than they are.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    figures = [figure for name in names for figure in _measure_apart(name)]
    print(
        f"{psutil.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB, "
        f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"
    )
    return show(figures)


if __name__ == "__main__":
    sys.exit(main())
