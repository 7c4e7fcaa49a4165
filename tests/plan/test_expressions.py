import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from strongfloor.errors import InputError
from strongfloor.plan.evaluation import on_arrays, on_scan
from strongfloor.plan.expressions import parse_expression
from strongfloor.plan.units import FORCE, STRESS, parse_quantity, parse_unit

UNITS = {"a": parse_unit("mm"), "b": parse_unit("mm"), "force": parse_unit("kN"), "bar": parse_unit("µε")}
SPECIMEN = {"height": parse_quantity("750 mm"), "es": parse_quantity("200 GPa")}
COLUMNS = {name: column for column, name in enumerate(UNITS)}


def both_ways(text, **readings):
    expression = parse_expression(text, UNITS, SPECIMEN)
    scan = [float(readings.get(name, 0)) for name in UNITS]
    arrays = {name: np.array([value]) for name, value in zip(UNITS, scan, strict=True)}
    return on_scan(expression, COLUMNS)(scan), np.ravel(on_arrays(expression)(arrays))[0]


@pytest.mark.parametrize(
    ("text", "readings", "expected"),
    [
        ("mean(a, b) / specimen.height", {"a": 1, "b": 2}, 0.002),
        ("(a - b) / '1.2 m'", {"a": 0.7, "b": 0.1}, 0.0005),
        ("force / (a * b)", {"force": 303, "a": 750, "b": 100}, 4.04),  # MPa, not kN/mm2
        ("4 * bar * specimen.es * '100 mm2'", {"bar": 0.001}, 80),
        ("sqrt(a**2 + b**2)", {"a": 3, "b": -4}, 5),
        ("clip(bar, 0, 2000)", {"bar": 0.01}, 0.002),  # a bare number is in the channel's unit
        ("abs(bar) > 2000 and force < '1 tonf'", {"bar": -0.0021, "force": 9}, True),
        ("abs(bar) > 2000", {"bar": 0.0019}, False),
        ("mean(a, b)", {"a": math.nan, "b": 2}, 2),
        ("max(a, b, 5)", {"a": math.nan, "b": 2}, 5),
        ("mean(a, b)", {"a": math.nan, "b": math.nan}, math.nan),
        ("min(bar, 2000)", {"bar": math.nan}, math.nan),  # a dead gauge never reads as yielded
        ("a + b", {"a": math.nan}, math.nan),
        ("force / a", {"force": 1}, math.nan),
        ("sqrt(a)", {"a": -1}, math.nan),
        ("a > 1", {"a": math.nan}, False),
    ],
)
def test_values_by_hand(text, readings, expected):
    assert both_ways(text, **readings) == pytest.approx((expected, expected), nan_ok=True)


def test_dimensions_follow_the_arithmetic():
    assert parse_expression("force / a**2", UNITS, SPECIMEN).dimension == STRESS
    assert parse_expression("specimen.es * a * b", UNITS, SPECIMEN).dimension == FORCE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a + force", '"force" is a force, but "a" is a length'),
        ("forse", 'Did you mean "force"'),
        ("specimen.hieght", 'Did you mean "height"'),
        ("maen(a, b)", 'Did you mean "mean"'),
        ("sin(a)", "a ratio or an angle"),
        ("clip(a)", "Give it 3"),
        ("a / 750 mm", "quote quantities"),
        ("(a > 1) * 2", "comparison is used as a number"),
        ("9 ** 99999", "exponent"),
        ("open('x')", "no function"),
        ("a.__class__", "not allowed"),
        ("[x for x in a]", "not allowed"),
        ("(lambda: 1)()", "not allowed"),
        ("a[0]", "not allowed"),
        ("-" * 500 + "a", "nested too deeply|not an expression"),
        ("a+" * 3000 + "a", "characters"),
    ],
    ids=lambda value: value[:20],
)
def test_only_the_whitelist_is_accepted(text, message):
    with pytest.raises(InputError, match=message):
        parse_expression(text, UNITS, SPECIMEN)


lengths = st.recursive(
    st.sampled_from(["a", "b", "'2 mm'"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(
            ["mean({}, {})", "min({}, {})", "max({}, {})", "({} - {})", "hypot({}, {})", "a * ({} / {})"]
        ),
        inner,
        inner,
    ),
    max_leaves=6,
)
readings = st.sampled_from([math.nan, 0.0]) | st.integers(-9, 9)


@given(lengths, readings, readings)
def test_the_loop_and_the_record_compute_the_same(text, a, b):
    in_loop, in_record = both_ways(text, a=a, b=b)
    assert in_loop == pytest.approx(in_record, nan_ok=True)
