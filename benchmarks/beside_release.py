"""The full refit and the backtest beside those of release 1, which is taken from the git history."""

import argparse
import io
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import psutil

from benchmarks import plant
from benchmarks.figures import Figure, show

_ROOT, _RELEASE = Path(__file__).parents[1], "06fa0d7"
_END = 1_750_000_000
_REFIT = f"""
import time
from pathlib import Path
from wearwatch.config import parse_config
from wearwatch.scheduler.refit import refit_all
from wearwatch.store.database import Database
config, seconds = parse_config(Path("wearwatch.toml").read_text()), []
with Database.open(Path("wearwatch.db")) as db:
    for number in range(4):
        began = time.process_time()
        refit_all(db, config, {_END} + 300 * number)
        seconds.append(time.process_time() - began)
print(min(seconds))
"""


def _python(code: Path, folder: Path, *arguments: str) -> tuple[str, float]:
    """Run Python on one version's code, and give its output and its processor seconds."""
    environment = {"PYTHONPATH": str(code), "OPENBLAS_NUM_THREADS": "1"}
    before = psutil.Process().cpu_times()
    done = subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    after = psutil.Process().cpu_times()
    return done.stdout, after.children_user + after.children_system - before.children_user - before.children_system


def _stored(code: Path, folder: Path, components: int, spans: int = 1) -> Path:
    """Import the simulated plant with one version, with its history repeated `spans` times."""
    folder.mkdir(exist_ok=True)
    names = plant.asset_names(components)
    ages = np.hstack([plant.failure_ages(components, seed) for seed in range(1, spans + 1)])
    times = (_END - plant.SPAN * spans * (1 - ages)).round().reshape(len(names), len(plant.COMPONENTS), -1)
    lines = ["id,time,asset,component,kind"]
    for name, own in zip(names, times.astype("datetime64[s]").astype(str).tolist(), strict=True):
        lines.append(f"{name},{np.datetime64(int(_END - plant.SPAN * spans), 's')}Z,{name},,start")
        for part, row in zip(plant.COMPONENTS, own, strict=True):
            lines += [f"{name}-{part}-{number},{time}Z,{name},{part},failure" for number, time in enumerate(row)]
    (folder / "log.csv").write_text("\n".join(lines))
    (folder / "wearwatch.toml").write_text(plant.config_text(components))
    _python(code, folder, "-m", "wearwatch", "import", "log.csv")
    return folder


def _backtest_seconds(code: Path, folder: Path) -> float:
    return _python(code, folder, "-m", "wearwatch", "backtest", "--json", "--as-of", f"{np.datetime64(_END, 's')}Z")[1]


def measure(components: int = 10_000, keep: Path | None = None) -> list[Figure]:
    """Time both versions on databases that each made from the same file, in processor seconds."""
    archive = subprocess.run(["git", "archive", _RELEASE, "wearwatch"], cwd=_ROOT, capture_output=True, check=True)
    few = components // 10
    with tempfile.TemporaryDirectory() as scratch:
        folder, released = keep or Path(scratch), Path(scratch) / "released"
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(released, filter="data")
        versions = {"new": _ROOT, "old": released}
        refit, old_refit = (
            float(_python(code, _stored(code, folder / f"{name}-large", components), "-c", _REFIT)[0])
            for name, code in versions.items()
        )
        backtest, old_backtest = (
            _backtest_seconds(code, _stored(code, folder / name, few)) for name, code in versions.items()
        )
        longer = _backtest_seconds(_ROOT, _stored(_ROOT, folder / "long", few, 10))
    return [
        Figure(
            f"Full refit of {components:,} components: {refit:.2f} s",
            f"release 1: {old_refit:.2f} s",
            f"{refit / old_refit:.2f} times the time",
            "1.5 times",
            refit <= 1.5 * old_refit,
        ),
        Figure(
            f"Daily backtest of {few:,} components over two years: {backtest:.1f} s",
            f"release 1: {old_backtest:.1f} s",
            f"{old_backtest / backtest:.1f} times as fast",
            "3 times",
            old_backtest >= 3 * backtest,
        ),
        Figure(
            f"The same over twenty years: {longer:.0f} s",
            "the backtest above",
            f"{longer / backtest:.1f} times the time",
            "12 times",
            longer <= 12 * backtest,
        ),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--components", type=int, default=10_000)
    parser.add_argument("--keep", type=Path, help="a folder in which the databases stay, for profiling")
    arguments = parser.parse_args()
    sys.exit(show(measure(arguments.components, arguments.keep)))
