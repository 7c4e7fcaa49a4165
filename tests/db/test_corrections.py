from dataclasses import replace

import numpy as np
import pytest

from strongfloor.db import Crack
from strongfloor.errors import InputError
from strongfloor.records import StepRecord
from tests.db.making import CALIBRATIONS, block_of, everything, sql, start_test, store, values_of

VALUES = values_of(3000)
MENDED = replace(CALIBRATIONS, reason="gauge factor")


def doubled_load(test):
    return (replace(block, values=block.values * [1, 2, 1], raw=None) for block in test.blocks())


def test_a_revision_becomes_the_default_and_the_old_one_stays(db):
    test = store(db, VALUES)
    with test.writer() as writer:
        writer.write([StepRecord(1, "ramp", "", 0.0, end_time=5.0, load=VALUES[500, 1], deformation=0.25)])
    assert test.revise([MENDED], "gauge factor", doubled_load(test)) == 2
    assert (test.readings()["load"] == 2 * VALUES[:, 1]).all()
    assert (test.readings(version=1)["load"] == VALUES[:, 1]).all()
    assert (test.raw()["load"] == VALUES[:, 1] / 2).all()
    assert test.overview("load", 20)["load"].max() == 2 * VALUES[:, 1].max()
    assert (test.calibrations(), test.calibrations(version=1)) == ([MENDED], [CALIBRATIONS])
    assert (test.steps()[0].load, test.steps()[0].deformation) == (2 * VALUES[500, 1], 0.25)
    assert [(revision.number, revision.reason) for revision in test.revisions()] == [(2, "gauge factor")]
    assert test.verify().ok


@pytest.mark.parametrize("blocks", [[(0, 2000)], [(0, 2000), (2001, 3000)], [(0, 2000), (2000, 3001)]])
def test_a_failed_revision_leaves_nothing(db, blocks):
    test = store(db, VALUES)
    before = everything(test), sql(db, "SELECT count(*) FROM blocks")
    with pytest.raises(ValueError, match=r"scans|Scans"):
        test.revise([MENDED], "", [block_of(values_of(3001), *part) for part in blocks])
    assert (everything(test), sql(db, "SELECT count(*) FROM blocks")) == before


def test_an_abandoned_revision_is_unseen_and_can_be_made_again(db):
    def abandoned():
        yield block_of(VALUES * 9, 0, 2000)
        raise KeyboardInterrupt

    test = store(db, VALUES)
    before = everything(test)
    with pytest.raises(KeyboardInterrupt):
        test.revise([MENDED], "", abandoned())
    assert everything(test) == before
    test.revise([MENDED], "", doubled_load(test))
    assert (test.readings()["load"] == 2 * VALUES[:, 1]).all()


def test_a_corrected_test_can_be_resumed_but_a_running_one_cannot_be_corrected(db):
    test = store(db, VALUES[:1500], outcome="stopped")
    test.revise([MENDED], "", doubled_load(test))
    test.reopen()
    with pytest.raises(InputError, match="is running"):
        test.revise([MENDED], "", [])
    with test.writer() as writer:
        writer.write([block_of(VALUES, 1500)])
    assert (len(test.readings(version=1)), len(test.readings()), test.verify().ok) == (1500, 3000, True)


def test_a_crack_is_stored_once_and_keeps_its_history(db):
    test = start_test(db)
    seen = Crack(
        0.3,
        "foot",
        "back",
        "negative",
        "residual",
        ((0.0, 5.0), (40.0, 90.5)),
        "<b>",
        "A",
        12.5,
        3,
        1,
        -80.0,
        -0.002,
    )
    first = test.add_crack(seen, "tablet-1")
    assert replace(first, id=0, edition=0, entered=None) == seen
    assert test.add_crack(seen, "tablet-1") == first
    second = test.add_crack(Crack(None))
    for _ in range(2):
        corrected = test.correct_crack(first.id, width=0.35, reason="misread", client_id="tablet-2")
    test.withdraw_crack(second.id, reason="a scratch")
    assert test.cracks() == [corrected]
    assert [(c.edition, c.width, c.reason, c.load) for c in test.crack_history(first.id)] == [
        (1, 0.3, "", -80),
        (2, 0.35, "misread", -80),
    ]
    assert sql(db, "SELECT id, width FROM cracks") == [(1, 0.35)]
    assert [crack.withdrawn for crack in test.cracks(withdrawn=True)] == [False, True]
    test.correct_crack(second.id, reason="it was a crack")
    assert len(test.cracks()) == 2


@pytest.mark.parametrize(
    "wrong",
    [
        {"width": -0.1},
        {"width": np.nan},
        {"width": "0.3"},
        {"direction": "up"},
        {"points": ((1.0,),)},
        {"points": ((1.0, np.inf),)},
        {"note": 3},
        {"load": "much"},
        {"step": 1.5},
        {"edition": 7},
    ],
)
def test_a_bad_crack_is_refused(db, wrong):
    test = start_test(db)
    crack = test.add_crack(Crack(0.1))
    with pytest.raises(InputError, match="crack"):
        test.correct_crack(crack.id, **wrong)
    assert test.crack_history(crack.id) == [crack]


def test_photographs(db):
    test = start_test(db)
    crack = test.add_crack(Crack(0.1))
    photograph = test.add_photograph(b"abc", "image/jpeg", crack.id, "足.jpg")
    assert photograph.sha256.startswith("ba7816bf8f01cfea")  # the example in FIPS 180
    assert test.add_photograph(b"abc", "image/jpeg", crack.id) == photograph
    overall = test.add_photograph(b"\0\xff", "image/png")
    assert (test.photographs(crack.id), test.photographs()) == ([photograph], [photograph, overall])
    assert test.photograph(overall.id) == (b"\0\xff", "image/png")
    for wrong in (
        lambda: test.add_photograph(b"", ""),
        lambda: test.add_photograph(b"x", "", 9),
        lambda: test.photograph(2**70),
    ):
        with pytest.raises(InputError):
            wrong()
