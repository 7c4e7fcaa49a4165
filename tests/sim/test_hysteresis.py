from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from strongfloor.sim import concrete
from strongfloor.sim.bond import BondedBar
from strongfloor.sim.hysteresis import Backbone, PinchedSpring
from strongfloor.sim.section import BarbellSection
from strongfloor.sim.setups.crack_joint import interlock_strength

BACKBONE = Backbone(stiffness=200, cracking=100, strength=200, at_peak=2, fall=3)


def follow(spring, *turning_points):
    points = [spring.displacement, *turning_points]
    path = np.concatenate([np.linspace(a, b, 400) for a, b in pairwise(points)])
    return path, np.array([spring.move(x) for x in path.tolist()])


@pytest.mark.parametrize(("displacement", "force"), [(0.25, 50), (0.5, 100), (2, 200), (5, 160), (1e9, 60)])
def test_the_backbone_passes_through_its_stated_points(displacement, force):
    assert BACKBONE.force(displacement) == pytest.approx(force)


def test_an_uncracked_spring_is_linear():
    path, force = follow(PinchedSpring(BACKBONE, friction=0.15), 0.45, -0.45, 0)
    assert force == pytest.approx(200 * path)


def test_a_cracked_spring_keeps_a_set_pinches_and_weakens():
    spring = PinchedSpring(BACKBONE, friction=0.15)
    first_peak = follow(spring, 4)[1][-1]
    path, force = follow(spring, -4)
    assert 0.8 < path[np.argmax(force < 0)] < 3.2
    path, force = follow(spring, 4)
    slope = np.gradient(force[1:], path[1:])
    assert slope[200] < 0.8 * slope[-20]
    assert 0.85 * first_peak < force[-1] < 0.99 * first_peak


@given(st.lists(st.floats(-12, 12), min_size=1, max_size=8), st.floats(0, 0.3), st.floats(0, 0.7))
def test_any_path_is_continuous_bounded_and_gives_back_no_more_work_than_it_took(points, friction, pinch):
    path, force = follow(PinchedSpring(BACKBONE, friction, pinch), *points)
    assert np.abs(force).max() <= 200 + 1e-9
    assert (np.abs(np.diff(force)) <= 1.2 * 200 * np.abs(np.diff(path)) + 2).all()
    assert np.cumsum((force[1:] + force[:-1]) / 2 * np.diff(path)).min() > -0.5


def test_mechanics_match_hand_calculations():
    # S220: nu fc = 15.26 MPa; 75,000 mm2 * (0.9 * 1.273 + 0.4142 * (7.628 - 1.273)).
    assert concrete.truss_and_arch(27, 1.273, 100, 750, 750) == pytest.approx(283.3, abs=0.1)
    # 50,000 mm2 * sqrt(2.17 * 6.21).
    assert concrete.diagonal_cracking(2.17, 4.04, 75_000) == pytest.approx(183.5, abs=0.1)
    # A cube strength of 40 MPa: 3.676 * 2 ** 0.4862.
    assert interlock_strength(34, 2.0) == pytest.approx(5.149, abs=0.005)


@pytest.mark.parametrize("slip", [0.02, 0.15, 0.5])
def test_the_strains_along_a_bonded_bar_add_up_to_its_pull_out(slip):
    bar, places = BondedBar(6, 439, 2.17), np.linspace(0, 400, 4001)
    assert np.trapezoid([bar.strain(x, slip, slip) for x in places], places) == pytest.approx(slip, rel=0.002)


def test_the_fibre_section_agrees_with_a_stress_block():
    section = BarbellSection(2000, 250, 250, 200, 30, 25_000, (1000, 400), (0, 400))
    # Both columns' bars yield and cancel, 1,800 mm apart. 1,500 kN needs a block 294 mm deep and 200 wide,
    # whose centre is 25 + 147 mm from the edge.
    assert max(section.bend(1500).moments) == pytest.approx(400 * 1800 + 1500 * (1000 - 172), rel=0.02)
