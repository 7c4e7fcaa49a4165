"""Opening, then zooming into, a test of 8 h x 64 channels x 100 Hz, beside one a tenth as long.

Both are stored as a rig stores them, in blocks of 0.1 s with raw readings (3.3 GB for the long one).
To open is to open the database and draw three plots of the whole test; to zoom is to redraw one plot for a
range, and the figure is for the slowest of five widths. `quick` makes both tests a twentieth as long.
The operating system's cache is warm, and Python's start-up is not counted.
"""

import statistics
import tempfile
from collections import defaultdict
from pathlib import Path
from time import perf_counter

import numpy as np

from strongfloor.db import open_database
from strongfloor.records import Block, ChannelInfo, Ending

CHANNELS, RATE, SCANS_IN_BLOCK = 64, 100.0, 10
PLOTS = (["gauge_0", "gauge_1"], ["gauge_2"], ["gauge_3", "gauge_4", "gauge_5"])
ZOOMS = (1 / 2, 1 / 10, 1 / 100, 1 / 1000, 1 / 10_000)
_SCANS_IN_WRITE = 2000


def build(path: Path, seconds: float) -> None:
    """Forty growing cycles with a hold at each peak, and noise."""
    channels = [ChannelInfo(f"gauge_{number}", "mm", raw_unit="V") for number in range(CHANNELS)]
    noise = np.random.default_rng(0).normal(scale=0.001, size=(_SCANS_IN_WRITE, CHANNELS))
    flags = np.zeros((SCANS_IN_BLOCK, CHANNELS), np.uint8)
    with (
        open_database(path, create=True) as db,
        db.create_test("long", channels, "simulated", RATE).writer() as writer,
    ):
        for first in range(0, round(seconds * RATE), _SCANS_IN_WRITE):
            time = (first + np.arange(_SCANS_IN_WRITE)) / RATE
            phase = 80 * np.pi * time[:, None] / seconds + np.linspace(0, 0.3, CHANNELS)
            values = np.sin(phase).clip(-0.5, 0.5) * time[:, None] / seconds + noise
            parts = [slice(start, start + SCANS_IN_BLOCK) for start in range(0, len(time), SCANS_IN_BLOCK)]
            writer.write([Block(first + p.start, time[p], values[p], flags, values[p]) for p in parts])
        writer.write([Ending("completed", "")])


def browse(path: Path) -> dict[str, float]:
    start = perf_counter()
    with open_database(path) as db:
        test = db.test("latest")
        for channels in PLOTS:
            test.overview(channels)
        seconds = {"open": perf_counter() - start}
        duration = test.duration
        for share in ZOOMS:
            start = perf_counter()
            test.overview(PLOTS[0], start=0.41 * duration, end=(0.41 + share) * duration)
            seconds[f"zoom {share}"] = perf_counter() - start
    return seconds


def measure(quick: bool) -> dict[str, float]:
    hours = 0.4 if quick else 8.0
    with tempfile.TemporaryDirectory() as folder:
        long, short = Path(folder, "long.db"), Path(folder, "short.db")
        build(long, hours * 3600)
        build(short, hours * 360)
        turns: dict[Path, dict[str, list[float]]] = {path: defaultdict(list) for path in (long, short)}
        for _ in range(3 if quick else 7):
            for path, times in turns.items():
                for action, seconds in browse(path).items():
                    times[action].append(seconds)
    (long_open, *long_zooms), (short_open, *short_zooms) = (
        [statistics.median(seconds) for seconds in times.values()] for times in turns.values()
    )
    return {
        "browse_hours": hours,
        "open_s": long_open,
        "zoom_s": max(long_zooms),
        "open_vs_tenth": long_open / short_open,
        "zoom_vs_tenth": max(long_zooms) / max(short_zooms),
    }
