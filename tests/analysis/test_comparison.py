from dataclasses import replace

import numpy as np
import pytest

from strongfloor.analysis.comparison import compare, governing, margins, statistics
from strongfloor.analysis.control_quality import ErrorTrace, peak_misses
from strongfloor.analysis.hysteresis import analyze
from strongfloor.records import Prediction, StepRecord
from tests.analysis.histories import ramps, reversed_targets


def strength(name, value, mode=None, **more):
    return Prediction(name, "level", name, "kN", measured="load", mode=mode, value=value, **more)


def curve(x, y):
    return Prediction("fe", "curve", "file", "kN", measured="load", against="drift", x=tuple(x), y=tuple(y))


PATH = Prediction("calc", "path", "m", "kN", measured="load")
LOADS = {"load": np.array([0, 200, np.nan, -240, -120.0])}


@pytest.mark.parametrize(
    ("value", "ratio", "band"), [(400, 0.6, "below"), (240, 1, "inside"), (160, 1.5, "above")]
)
def test_a_strength_meets_the_greatest_load_of_either_side(value, ratio, band):
    [found] = compare([strength("Q", value, band=(0.8, 1.2))], LOADS)
    assert (found.ratio, found.band) == (ratio, band)


@pytest.mark.parametrize("arrays", [{}, {"load": np.empty(0)}, {"load": np.full(3, np.nan)}])
def test_before_any_reading_there_is_no_ratio(arrays):
    predictions = [strength("Q", 100, "shear"), PATH, curve([0, 1], [0, 5])]
    assert [each.ratio for each in compare(predictions, arrays)] == [None] * 3
    assert margins(predictions, arrays)[0][2:] == (None, None)


def test_the_weakest_mode_governs_and_each_mode_has_one_margin():
    predictions = [
        strength("M", 480, "flexure"),
        strength("V2", 320, "shear"),
        strength("V", 200, "shear"),
        strength("cracking", 50),
    ]
    assert governing(predictions).name == "V"
    found = [(each.mode, each.now, each.least) for each in margins(predictions, LOADS)]
    assert found == [("shear", pytest.approx(0.4), pytest.approx(-0.2)), ("flexure", 0.75, 0.5)]


def test_a_slip_strength_meets_the_first_peak():
    slip = ramps([10], 1000)
    load = np.interp(slip, [0, 0.5, 2, 10], [0, 400, 350, 600])
    predictions = [strength("slip-strength", 500), strength("other", 500)]
    assert [each.ratio for each in compare(predictions, {"load": load}, analyze(slip, load))] == [0.8, 1.2]


@pytest.mark.parametrize("x", [[0, 20], [-20, 0, 20], [0, 20, -20, 0]])
def test_a_curves_error_is_taken_on_the_envelope(x):
    drift = ramps([*reversed_targets([2, 5, 10]), 0])
    [found] = compare([curve(x, np.multiply(x, 8))], {"drift": drift, "load": 10 * drift})
    assert found.ratio == pytest.approx(1.25)
    assert found.error == pytest.approx(0.2 / 3**0.5, rel=0.01)  # the rms of a ramp


def test_a_hold_does_not_weigh_on_a_paths_error():
    load = np.append(ramps([100], 5000), np.full(50_000, 100.0))
    [found] = compare([PATH], {"load": load, "calc": 0.8 * load})
    assert (found.ratio, found.error) == pytest.approx((1.25, 0.2 / 3**0.5), rel=0.01)


def test_a_path_is_compared_only_where_the_model_holds():
    load = ramps([100])
    [found] = compare(
        [replace(PATH, band=(0.9, 1.1))], {"load": load, "calc": np.where(load <= 40, load, np.nan)}
    )
    assert (found.measured, found.error, found.band) == (40, 0, "inside")


def test_mean_and_coefficient_of_variation():
    assert statistics([0.9, 1.0, 1.1]) == pytest.approx((3, 1.0, 0.1))
    assert statistics([0.9]) == (1, 0.9, None)


def test_tracking_leaves_out_idle_scans_and_can_stop_at_the_peak():
    trace = ErrorTrace(tolerance=1.5, span=2)
    trace.add(np.arange(4.0), np.array([np.nan, np.nan, 1, -1]))
    trace.add(np.arange(4.0, 7), np.array([1, -5, np.nan]))
    assert trace.tracking() == pytest.approx((4, 7**0.5, -5, 0.75))
    assert trace.tracking(until=4.5) == (2, 1, -1, 1)
    assert trace.tracking(until=2) is None


def test_a_peaks_miss_is_of_the_channel_under_control():
    done = {"point": "peak", "result": "reached", "load": 99.0, "deformation": 2.1}
    steps = [
        StepRecord(1, "ramp", "", 0, *aim, **done) for aim in [("axial", 5), ("load", 100), ("drift", 2)]
    ]
    assert peak_misses(steps, "load", "drift") == pytest.approx([-0.01, 0.05])
