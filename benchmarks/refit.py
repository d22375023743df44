"""The full default refit of a simulated plant beside the fastest peer for each fit, and of ten times that plant."""

import argparse
import multiprocessing
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks import plant
from benchmarks.figures import Figure, show
from benchmarks.fits import fastest_peers
from wearwatch.config import parse_config
from wearwatch.scheduler.refit import refit_all
from wearwatch.store.database import Database

_END = 1_750_000_000.0
_GIB = 2**30


def _refit(database: Path, components: int, rounds: int) -> tuple[float, float]:
    """The seconds of the quickest refit, and the most memory that this process ever held."""
    config, seconds = parse_config(plant.config_text(components)), []
    with Database.open(database) as db:
        for number in range(rounds):
            began = time.perf_counter()
            assessed = len(refit_all(db, config, _END + 300 * number).assessment.components)
            seconds.append(time.perf_counter() - began)
    if assessed < components:
        raise RuntimeError(f"only {assessed} of {components} components were assessed")
    peak = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM"))
    return min(seconds), int(peak.split()[1]) * 1024


def _in_fresh_process(components: int, rounds: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        database = Path(folder) / "plant.db"
        plant.fill(database, components, _END)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            return pool.submit(_refit, database, components, rounds).result()


def measure(components: int = 10_000) -> list[Figure]:
    """Each refit reads SQLite, assesses and writes the results back."""
    peers = fastest_peers(components)
    looped = components * sum(each for _, each in peers.values())
    named = ", ".join(f"{model} in {name}" for model, (name, _) in peers.items())
    seconds, _ = _in_fresh_process(components, 4)
    large, memory = _in_fresh_process(10 * components, 3)
    return [
        Figure(
            f"Full refit of {components:,} components: {seconds:.2f} s",
            f"the fastest peer for each fit, looped ({named}): {looped:.0f} s",
            f"{looped / seconds:.0f} times faster",
            "100 times",
            looped / seconds >= 100,
        ),
        Figure(
            f"Full refit of {10 * components:,} components: {large:.1f} s",
            "the plant above",
            f"{large / seconds:.1f} times the time, {memory / _GIB:.2f} GiB",
            "12 times, 2 GiB",
            large <= 12 * seconds and memory < 2 * _GIB,
        ),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--components", type=int, default=10_000)
    sys.exit(show(measure(parser.parse_args().components)))
