"""Each fault of the simulator, at several moments of the partition-wall test: what the actuators did."""

import numpy as np
import pytest

from strongfloor.control.messages import Command
from strongfloor.plan.loading import example_path, load_plan
from strongfloor.sim.faults import Fault
from strongfloor.station.offline import run_offline
from strongfloor.station.preparation import prepare
from strongfloor.station.runs import SimulatedSpec

PERIOD = 0.02
# One cycle beyond cracking, without holds. The moments: loading, unloading, and loading the other way.
CYCLE = "{type='cycles', control='drift', amplitudes=['1/400']}"
PLAN = load_plan(
    example_path("partition-wall"),
    [f"protocol=[{{type='ramp', control='axial_force', to=303, rate=30}}, {CYCLE}]"],
)
MOMENTS = (24.0, 43.0, 75.0)


def run_with(fault, moment):
    """The record, and the time, commands and true values that the simulated rig saw in each period."""
    seen = []

    def note(run):
        simulator = run.simulator
        seen.append((simulator.time, simulator.truth["drift"], *simulator.commands.values()))

    trace = run_offline(PLAN, seed=1, faults=[Fault(fault, moment)], until=note)
    time, drift, *commands = np.array(seen).T
    for name, command in zip(PLAN.actuators, commands, strict=True):
        moving = np.abs(np.diff(command[1:])) / np.diff(time[1:])  # the first command is the take-over
        assert moving.max() <= PLAN.actuators[name].max_speed * (1 + 1e-6)
    before = trace["time"][trace["time"] < moment - PERIOD / 2]
    assert len(before) == round(moment / PERIOD) - 1
    assert np.isfinite(trace["drift"][: len(before)]).all()
    return trace, time, drift, np.array(commands)


@pytest.mark.parametrize("moment", MOMENTS)
@pytest.mark.parametrize(
    ("fault", "noticed_within", "words"),
    [
        ("feedback-open", PERIOD, "over range or open"),
        ("feedback-frozen", 0.6, "is frozen"),
        ("feedback-reversed", 2.0, "its set point is"),
        ("actuator-stall", 3.0, "actuator"),
        ("daq-overflow", PERIOD, "overflowed"),
        ("daq-unplug", PERIOD, "unplugged"),
    ],
)
def test_a_fault_that_blinds_or_lames_the_rig_holds_it(fault, noticed_within, words, moment):
    trace, time, drift, commands = run_with(fault, moment)
    alarm = next(event for event in trace.events if event.severity == "alarm")
    assert trace.ending.outcome == "tripped"
    assert words in alarm.message
    assert moment - 2 * PERIOD <= alarm.time <= moment + noticed_within + 1e-6
    afterwards = commands[:, time >= alarm.time + PERIOD / 2]
    assert afterwards.shape[1] > 50
    assert np.ptp(afterwards, axis=1).max() == 0
    assert np.ptp(drift[time >= moment]) < 5e-4  # half of the protocol's smallest amplitude
    assert any(event.kind == "gap" for event in trace.events) == fault.startswith("daq")


@pytest.mark.parametrize("moment", (24.0, 35.0, 75.0))
def test_a_brittle_failure_holds_the_rig(moment):
    trace, time, _, commands = run_with("brittle-failure", moment)
    alarm = next(event for event in trace.events if event.severity == "alarm")
    assert trace.ending.outcome == "specimen_failed"
    assert alarm.time <= moment + 0.5
    assert np.ptp(commands[:, time >= alarm.time], axis=1).max() == 0


@pytest.mark.parametrize("moment", MOMENTS)
@pytest.mark.parametrize(("fault", "carries_on"), [("open-gauge", "slip"), ("serial-silent", "drift")])
def test_a_monitoring_fault_warns_and_the_test_goes_on(fault, carries_on, moment):
    trace, _, drift, _ = run_with(fault, moment)
    warning = next(event for event in trace.events if event.kind == "gauge")
    gauge, later = warning.data["key"].removeprefix("gauge:"), trace["time"] >= moment
    assert (trace.ending.outcome, warning.severity) == ("completed", "warning")
    assert warning.time == pytest.approx(moment, abs=PERIOD)
    assert np.isnan(trace[gauge][later]).all()
    assert trace.flags[gauge][later].all()
    assert np.isfinite(trace[carries_on]).all()
    assert (drift.min(), drift.max()) == pytest.approx((-1 / 400, 1 / 400), rel=0.02)


def test_after_a_loss_of_pressure_the_axial_load_returns_before_the_drift_moves_and_hold_stops_it():
    run = SimulatedSpec(prepare(PLAN, simulated=True)).open()

    def wait(seconds, command=None):
        assert command is None or run.send(Command(command)).accepted
        for _ in range(round(seconds / PERIOD)):
            run.tick()
        return run.simulator.truth

    wait(15, "start")
    run.engine.trip("test", "The pressure is off.")
    for actuator in ("centre", "end"):
        run.simulator.command(actuator, run.simulator.commands[actuator] - 0.4)
    wait(2)
    sunk = wait(1, "acknowledge")
    assert sunk["axial_force"] < 200
    wait(3, "resume")
    held = wait(2, "hold")
    assert held["axial_force"] == pytest.approx(sunk["axial_force"] + 3 * 10, abs=3)  # the loop's 10 kN/s
    assert wait(3)["axial_force"] == pytest.approx(held["axial_force"], abs=1)
    assert held["drift"] == pytest.approx(sunk["drift"], abs=1e-5)
    later = wait(20, "resume")
    assert later["axial_force"] == pytest.approx(303, rel=0.02)
    assert later["drift"] > sunk["drift"] + 1e-4
