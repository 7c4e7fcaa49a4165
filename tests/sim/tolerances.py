"""How well the partition wall is controlled. `python -m tests.sim.tolerances` runs the whole sweep."""

from typing import NamedTuple

import numpy as np

from strongfloor.plan.loading import example_path, load_plan
from strongfloor.station.offline import run_offline

SEEDS = range(20)


class Errors(NamedTuple):
    axial: float  # share of 303 kN
    rotation: float  # rad
    peaks: float  # share of the target


def stiffness_of(seed):
    return 0.5 * 4 ** (seed / SEEDS[-1])


def run_wall(seed=0, *settings, to_peak_load=False):
    """The trace, and the true drift, axial force and rotation in each period."""
    truths, greatest = [], [0.0]

    def watch(run):
        truth = run.simulator.truth
        truths.append([truth[name] for name in ("time", "drift", "axial_force", "stub_rotation")])
        greatest[0] = max(greatest[0], abs(truth["lateral_force"]))
        return to_peak_load and greatest[0] > 0.9995 * run.simulator.plant.setup.strength

    return run_offline(load_plan(example_path("partition-wall"), settings), seed, until=watch), np.array(
        truths
    )


def errors_in(trace, truths):
    """The worst of the true and the recorded values, from the first lateral step to the end of the trace."""
    lateral = [step for step in trace.steps if step.control == "drift"]
    recorded = np.column_stack([trace[name] for name in ("time", "drift", "axial_force", "stub_rotation")])
    rows = np.concatenate([truths, recorded])
    time, drift, axial, rotation = rows[rows[:, 0] >= lateral[0].start_time].T
    peaks = [step for step in lateral if step.kind == "ramp" and step.result == "reached"]
    misses = [abs(step.deformation / step.target - 1) for step in peaks]
    for step in peaks:  # overshoot, through the hold that follows
        near = (time > step.end_time - 5) & (time < step.end_time + 5)
        misses.append(abs((drift[near] / step.target).max() - 1))
    return Errors(np.abs(axial / 303 - 1).max(), np.abs(rotation).max(), max(misses))


if __name__ == "__main__":
    for delay in (0, 25):
        settings = [
            (f"simulation.stiffness={stiffness_of(s)}", f"simulation.sensor_delay={delay} ms") for s in SEEDS
        ]
        runs = (run_wall(seed, *each) for seed, each in zip(SEEDS, settings, strict=True))
        found = [(trace.ending.outcome, errors_in(trace, truths)) for trace, truths in runs]
        outcomes, errors = zip(*found, strict=True)
        print(f"{delay} ms:", set(outcomes), Errors(*np.max(errors, axis=0).tolist()), flush=True)
