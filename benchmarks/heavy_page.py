"""The page of an asset with 200,000 failures, beside that of a usual one, from the running service."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from benchmarks import plant
from benchmarks.figures import Figure, show
from benchmarks.rig.service import Service

FAILURES = 200_000
COMPONENTS = 100
MOST_TIMES, MOST_MIB = 10, 100
ROUNDS = 5


def _view(service: Service, web: psutil.Process, asset: str) -> tuple[float, float]:
    """Fetch a page after a new event, so that nothing kept is current, and give its seconds and added peak MiB."""
    service.post([{"time": time.time() - 60, "asset": asset, "component": plant.COMPONENTS[0]}])
    done = service.metric("wearwatch_last_refit_timestamp_seconds") or 0
    service.configure(plant.config_text(COMPONENTS) + f"# {done}")
    service.wait_for("a refit", lambda: (service.metric("wearwatch_last_refit_timestamp_seconds") or 0) > done)
    service.wait_for("rest", lambda: all(one.cpu_percent(0.1) < 30 for one in service.family()))
    Path(f"/proc/{web.pid}/clear_refs").write_text("5")  # Starts the peak afresh.
    before, began = web.memory_info().rss, time.perf_counter()
    page = service.get(f"/asset?name={asset}").text
    seconds = time.perf_counter() - began
    if "Cumulative failures" not in page:
        raise RuntimeError(f"The page of {asset} has no charts.")
    peak = int(Path(f"/proc/{web.pid}/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024
    return seconds, (peak - before) / 2**20


def measure() -> list[Figure]:
    """Take the median time and the largest growth of the web process over several views of each."""
    with tempfile.TemporaryDirectory() as folder, Service(Path(folder), plant.config_text(COMPONENTS)) as service:
        plant.fill(service.database, COMPONENTS, time.time())
        times = time.time() - plant.SPAN * np.random.default_rng(1).random(FAILURES)
        log = service.folder / "heavy.jsonl"
        log.write_text(
            "".join(f'{{"time":{at:.3f},"asset":"heavy","component":"{plant.COMPONENTS[0]}"}}\n' for at in times)
        )
        service.output_of("import", log)
        service.start().wait_until_ready()
        web, usual = next(one for one in service.family() if one.name() == "wearwatch-web"), plant.asset_names(5)[0]
        _view(service, web, usual)
        views = [(_view(service, web, usual), _view(service, web, "heavy")) for _ in range(ROUNDS)]
    light, heavy = (statistics.median(pair[side][0] for pair in views) for side in (0, 1))
    mib = max(pair[1][1] for pair in views)
    return [
        Figure(
            f"The page of an asset with {FAILURES:,} failures: {heavy * 1000:.0f} ms",
            f"one with {plant.EVENTS * len(plant.COMPONENTS)}: {light * 1000:.0f} ms",
            f"{heavy / light:.1f} times the time, and {mib:.0f} MiB more",
            f"{MOST_TIMES} times, {MOST_MIB} MiB",
            heavy <= MOST_TIMES * light and mib <= MOST_MIB,
        )
    ]


if __name__ == "__main__":
    sys.exit(show(measure()))
