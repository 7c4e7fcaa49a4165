import math

import numpy as np
import pytest

from strongfloor.analysis.forecast import forecast_next_peak, hindcast, peaks_of
from strongfloor.records import StepRecord


@pytest.mark.parametrize(
    ("peaks", "target", "load"),
    [
        ([(1, 100)], -1, -100),  # the mirror image
        ([(1, 100), (-1, -90)], 4, 200),  # half of the elastic slope, in logarithms
        ([(1, 100), (4, 200)], 16, 200 * 2**0.5),  # half of the last slope
        ([(1, 100), (2, 80)], 4, 64),  # a fall goes on
        ([(1, 100), (-1, -90), (2, 150)], -2, -135),  # as the leading side grew
        ([(1, 100), (1, 90), (2, 150)], 2, 135),  # as the last repeat decayed
        ([(1, 100), (-1, -80), (1, 95)], -1, -76),  # as the leading side decayed
        ([(4, 200)], 1, 50),  # a smaller cycle, on the secant
        ([(1, 100), (2, math.nan), (2, -3), (0, 0)], 1, 100),  # peaks that say nothing
    ],
)
def test_each_rule_by_hand(peaks, target, load):
    forecast = forecast_next_peak(peaks, target)
    assert forecast.load == pytest.approx(load)
    assert forecast.low < load < forecast.high


def test_there_is_no_forecast_from_nothing():
    assert forecast_next_peak([], 1) is None
    assert forecast_next_peak([(1, 100)], 0) is None


@pytest.mark.parametrize("scatter", [0.03, 0.15])
def test_the_interval_learns_the_tests_own_scatter(scatter):
    loads = 100 * np.exp(np.random.default_rng(0).normal(0, scatter, 1000))
    trials = hindcast((1, load) for load in loads)
    assert np.mean([t.forecast.low <= t.actual <= t.forecast.high for t in trials]) == pytest.approx(
        0.9, abs=0.04
    )


def test_a_hindcast_never_sees_the_peak_that_it_forecasts():
    peaks = [(1, 100), (-1, -90), (2, 150), (-2, -140)]
    trial = hindcast([*peaks, (3, 999)])[-1]
    assert trial == (999, forecast_next_peak(peaks, 3), 150, 225)


def test_only_reached_peaks_of_cycles_are_taken_from_the_steps():
    def step(kind="ramp", point="peak", result="reached", cycle=1):
        return StepRecord(1, kind, "", 0, point=point, result=result, cycle=cycle, load=50, deformation=2)

    steps = [step(cycle=None), step(), step(kind="hold"), step(point="zero-load"), step(result="skipped")]
    assert peaks_of(steps) == [(2, 50)]
