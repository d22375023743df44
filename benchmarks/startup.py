"""How long `wearwatch --help` takes, beside importing pandas."""

import argparse
import statistics
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

from benchmarks.figures import Figure, show

HELP = [str(Path(sysconfig.get_path("scripts"), "wearwatch")), "--help"]
PANDAS = [sys.executable, "-c", "import pandas"]


def _seconds(command: list[str]) -> float:
    began = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def measure(runs: int = 21) -> list[Figure]:
    """The medians of both commands, run in turns after one turn that warms the caches."""
    turns = [(_seconds(HELP), _seconds(PANDAS)) for _ in range(runs + 1)][1:]
    ours, theirs = (statistics.median(seconds) for seconds in zip(*turns, strict=True))
    return [
        Figure(
            f"wearwatch --help: {ours * 1000:.0f} ms",
            f'python -c "import pandas": {theirs * 1000:.0f} ms',
            f"{theirs / ours:.1f} times as fast",
            "faster",
            ours < theirs,
        )
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=21)
    sys.exit(show(measure(parser.parse_args().runs)))
