"""Small tests to store, with values that are known without the database."""

import numpy as np

from strongfloor.records import Block, Calibration, CalibrationSet, ChannelInfo, Ending

CHANNELS = (
    ChannelInfo("drift", "rad", "measured", "Drift", "%", 0.01, "V", 0.05),
    ChannelInfo("load", "kN", raw_unit="mV/V"),
    ChannelInfo("ひずみ", "", "derived"),
)
RATE = 100.0
CALIBRATIONS = CalibrationSet(
    0,
    "zeroed",
    (
        Calibration("drift", "V", (0.0, 0.005), (-10.0, 10.0), 0.25, details={"serial": "A1"}),
        Calibration("load", "mV/V", (0.0, 250.0), (-np.inf, np.inf)),
    ),
)


def values_of(scans, seed=0):
    return np.random.default_rng(seed).normal(size=(scans, len(CHANNELS)))


def block_of(values, start=0, stop=None):
    """Scans of `values` at 100 Hz. Each raw reading is half its value."""
    part = values[start:stop]
    time = np.arange(start, start + len(part)) / RATE
    return Block(start, time, part, np.zeros(part.shape, np.uint8), part[:, :2] / 2)


def start_test(db, name="wall", **more):
    return db.create_test(name, CHANNELS, "simulated", RATE, response=("drift", "load"), **more)


def store(db, values, size=100, name="wall", outcome="completed"):
    test = start_test(db, name)
    with test.writer() as writer:
        blocks = [block_of(values, start, start + size) for start in range(0, len(values), size)]
        writer.write([CALIBRATIONS, *blocks, Ending(outcome, "the protocol ended")])
    return test
