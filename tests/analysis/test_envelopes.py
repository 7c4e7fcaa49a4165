import numpy as np
import pytest

from strongfloor.analysis.hysteresis import analyze
from tests.analysis.histories import elastic_plastic, ramps, reversed_targets, with_holds


def pushed(points):
    x = ramps([points[-1][0]], 30_000)
    return x, np.interp(x, *np.array([(0, 0), *points]).T)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_softening_envelope_by_hand(sign):
    x, y = pushed([(1, 60), (4, 100), (9, 50)])
    capacity = analyze(sign * x, sign * y).sides[sign].capacity
    area = 30 + 3 * 80 + 2 * 90
    by_energy = 6 - (36 - 2 * area / 60) ** 0.5
    assert np.multiply(capacity.peak, sign) == pytest.approx((4, 100), rel=1e-3)
    assert np.multiply(capacity.limit, sign) == pytest.approx((6, 80), rel=1e-3)
    assert np.multiply(capacity.yield_equal_energy, sign) == pytest.approx(
        (by_energy, 60 * by_energy), rel=1e-3
    )
    assert np.multiply(capacity.yield_secant, sign) == pytest.approx((2.125 / 0.75, 100), rel=1e-3)
    assert capacity.ductility_equal_energy == pytest.approx(6 / by_energy, rel=1e-3)


def test_an_elastic_plastic_specimen_yields_at_its_corner_and_never_reaches_the_limit():
    x = ramps([*reversed_targets([1, 2, 4, 10]), 0])
    for sign, side in analyze(x, elastic_plastic(x)).sides.items():
        assert side.capacity.yield_equal_energy == pytest.approx((2 * sign, 200 * sign), rel=0.01)
        assert side.capacity.yield_secant == pytest.approx((2 * sign, 200 * sign), rel=0.01)
        assert side.capacity.ductility_secant == pytest.approx(5, rel=0.01)
        assert (side.capacity.limit, side.capacity.first_peak) == (None, None)


def test_slip_strength_is_the_first_peak_not_the_greatest():
    x, y = pushed([(0.5, 400), (2, 370), (20, 520), (30, 500)])
    y += np.random.default_rng(0).normal(0, 0.5, len(y))
    capacity = analyze(x, y).sides[1].capacity
    assert capacity.first_peak == pytest.approx((0.5, 400), rel=0.05)
    assert capacity.peak.y == pytest.approx(520, rel=0.01)


def test_relaxation_in_a_hold_is_no_first_peak():
    x, y = with_holds(*pushed([(1, 100), (10, 200)]), rows=[6000], length=500, relaxation=0.08)
    assert analyze(x, y).sides[1].capacity.first_peak is None


def test_reloading_below_the_last_peak_is_no_loss_of_strength():
    """Each branch aims at its own tip, so it passes the last amplitude with half the load."""
    x = ramps([*reversed_targets([1, 2, 4]), 0])
    y = ramps([100, -100, 110, -110, 120, -120, 0])
    for sign, side in analyze(x, y).sides.items():
        assert side.capacity.limit is None
        assert np.interp([1, 2, 3, 4], *side.envelope.times(sign)) == pytest.approx([100, 110, 115, 120])


def test_a_brittle_failure_between_two_tips_is_found_where_it_happened():
    x = ramps([2, -2, 5, 5.01, 10])
    y = ramps([100, -100, 150, 30, 30])
    assert analyze(x, y).sides[1].capacity.limit.x == pytest.approx(5.0025, abs=1e-3)


def test_repeated_cycles_have_their_own_signed_envelopes():
    result = analyze(
        ramps([*reversed_targets([1, 1, 2, 2]), 0]), ramps([50, -40, 45, -36, 80, -70, 60, -63, 0])
    )
    assert np.array(result.sides[-1].repeat_envelopes[2]).tolist() == [[0, -1, -2], [0, -36, -63]]
    assert [half.strength_ratio for half in result.half_cycles[-2:]] == pytest.approx([0.75, 0.9])


def test_the_side_loaded_second_is_as_stiff_as_the_first():
    x = ramps([10, -10, 0], 1000)
    for side in analyze(x, elastic_plastic(x)).sides.values():
        assert side.capacity.initial_stiffness == pytest.approx(100, rel=0.01)


def test_the_sag_between_strokes_of_a_pump_does_not_bring_the_limit_forward():
    x, y = with_holds(
        *pushed([(1, 100), (11, 60)]), rows=np.arange(3000, 29_000, 500), length=20, relaxation=0.06
    )
    assert analyze(x, y).sides[1].capacity.limit.x == pytest.approx(6, abs=0.05)


def test_decay_compares_loads_at_the_same_deformation():
    """The first visit peaks on the way out, at 2, and is down to 60 at its tip."""
    result = analyze(ramps([2, 4, -4, 4, 0]), ramps([100, 60, -60, 54, 0]))
    assert result.half_cycles[-1].strength_ratio == pytest.approx(0.9)
