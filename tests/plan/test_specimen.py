"""The [specimen] table as people write it."""

import pytest

from strongfloor.errors import InputError
from strongfloor.plan.loading import example_path, load_plan

OWN = """
[specimen]
name = 7
height = 2000
cast = 2026-04-01
concrete = "普通コンクリート"

[channels]
load = { sensor = "bridge", unit = "kN", range = 500, output = "2 mV/V" }
top = { sensor = "voltage", unit = "mm", range = 50, output = "10 V" }

[derived]
drift = { expression = "top / specimen.height", unit = "rad" }

[response]
load = "load"
deformation = "drift"

[display]
readouts = "drift"
"""


def load(folder, text):
    (folder / "plan.toml").write_text(text, encoding="utf-8")
    return load_plan(folder)


def test_a_numbered_specimen_with_a_date_and_a_bare_height(tmp_path):
    plan = load(tmp_path, OWN)
    assert plan.specimen.name == "7"
    assert plan.specimen.properties == {"height": 2000, "cast": "2026-04-01", "concrete": "普通コンクリート"}
    assert plan.display.readouts == ("drift",)


def test_bare_numbers_over_the_catalogues_are_in_standard_units():
    settings = {"height": "900 mm", "fc": "31.5 MPa", "tension_area": "200 mm2", "angle": "0.7 rad"}
    bare, written = (
        load_plan(example_path("partition-wall"), [f"specimen.{k}={shown(v)}" for k, v in settings.items()])
        for shown in (lambda value: value.split()[0], str)
    )
    assert bare.specimen.properties == written.specimen.properties


@pytest.mark.parametrize(
    ("heading", "message"),
    [("[speciman]", 'Did you mean "specimen"?'), ("[[specimen]]", "it must be one table")],
)
def test_a_wrong_heading_is_named(tmp_path, heading, message):
    with pytest.raises(InputError) as error:
        load(tmp_path, OWN.replace("[specimen]", heading))
    assert message in str(error.value)
