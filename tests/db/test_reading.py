from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from strongfloor.db import blocks, open_database
from strongfloor.errors import InputError
from strongfloor.records import Event, StepRecord
from tests.db.making import CHANNELS, RATE, block_of, start_test, store, values_of

NOISE = values_of(70_003)
NOISE[5000:5700, 1] = np.nan
NOISE[::11, 2] = np.nan


@pytest.fixture(scope="module")
def noisy(tmp_path_factory):
    with open_database(tmp_path_factory.mktemp("reading") / "noisy.db", create=True) as db:
        yield store(db, NOISE, size=97)


def test_a_frame_has_time_first_and_its_units(noisy):
    frame = noisy.readings(["ひずみ", "time", "load", "load"], start=1.0, end=1.02)
    assert (list(frame.index), list(frame.columns)) == ([100, 101, 102], ["time", "ひずみ", "load"])
    assert frame.attrs["units"] == {"time": "s", "ひずみ": "", "load": "kN"}
    assert frame.attrs["simulated"]
    assert noisy.raw("load", end=0.0).attrs["units"] == {"time": "s", "load": "mV/V"}
    assert noisy.raw("load", end=0.0)["load"].tolist() == [NOISE[0, 1] / 2]


@pytest.mark.parametrize(
    ("read", "message"),
    [
        (lambda test: test.readings(["lode"]), 'no channel "lode". Did you mean "load"'),
        (lambda test: test.raw("ひずみ"), "no raw channel"),
        (lambda test: test.readings(step=4), "no step 4"),
        (lambda test: test.readings(version=2), "no version 2"),
        (lambda test: test.readings(start=np.nan), "NaN"),
        (lambda test: test.overview("load", 0), "0 points"),
    ],
)
def test_bad_requests_are_explained(noisy, read, message):
    with pytest.raises(InputError, match=message):
        read(noisy)


times = st.none() | st.floats(-10, 710) | st.integers(0, 70_002).map(lambda scan: scan / RATE)


def scans_between(start, end):
    time = np.arange(len(NOISE)) / RATE
    return np.flatnonzero(
        (time >= (-1 if start is None else start)) & (time <= (1e9 if end is None else end))
    )


@given(times, times)
def test_a_range_of_time_gives_exactly_its_scans(noisy, start, end):
    frame, expected = noisy.readings("load", start, end), scans_between(start, end)
    assert np.array_equal(frame.index, expected)
    assert np.array_equal(frame["load"], NOISE[expected, 1], equal_nan=True)


@given(times, times, st.integers(8, 3000))
def test_an_overview_is_real_scans_in_order_with_the_ends_and_extremes(noisy, start, end, points):
    frame, expected = noisy.overview(None, points, start, end), scans_between(start, end)
    assert len(frame) <= points
    assert frame.attrs["thinned"] == (len(expected) > points)
    assert (np.diff(frame.index) > 0).all()
    assert np.array_equal(frame, np.column_stack([frame.index / RATE, NOISE[frame.index]]), equal_nan=True)
    if len(expected):
        assert (frame.index[0], frame.index[-1]) == (expected[0], expected[-1])
        for extreme in (np.fmin, np.fmax):
            shown = extreme.reduce(frame.to_numpy()[:, 1:])
            assert np.array_equal(shown, extreme.reduce(NOISE[expected]), equal_nan=True)


def test_thinning_keeps_short_loops_between_long_holds(db):
    # Ten ellipses of 1,000 scans, each followed by a hold 30 times as long. An ellipse's area is pi a b.
    angle = np.concatenate([np.linspace(0, 2 * np.pi, 1000), np.zeros(30_000)])
    sizes = np.arange(1.0, 11)
    x, y = (np.concatenate([size * wave(angle) for size in sizes]) for wave in (np.sin, np.cos))
    values = np.column_stack([x, y, x]) + values_of(len(x)) * 1e-3
    frame = store(db, values, size=50_000).overview(["drift", "load"], 2000)
    for cycle, loop in frame.groupby(frame.index // len(angle)):
        assert np.trapezoid(loop["load"], loop["drift"]) == pytest.approx(np.pi * sizes[cycle] ** 2, rel=0.05)
        assert loop["drift"].max() == values[cycle * len(angle) :][: len(angle), 0].max()


def test_an_overview_keeps_every_spike_and_shows_a_dead_gauge_as_a_break(db):
    values = np.zeros((200_000, 3))
    spikes = np.arange(777, 150_000, 3001)
    values[spikes, 1] = np.where(spikes % 2, spikes, -spikes)
    values[160_000:180_000, 1] = np.nan
    frame = store(db, values, size=50_000).overview("load", 1000)
    assert set(spikes) <= set(frame.index)
    assert frame.loc[160_000:179_999, "load"].isna().any()


def test_an_overview_reads_no_more_of_a_longer_test(db, monkeypatch):
    def rows_read(scans):
        wide = [replace(CHANNELS[2], name=f"c{number}") for number in range(16)]
        values = np.random.default_rng(0).normal(size=(scans, 16))
        test = db.create_test("wide", wide, "imported", records=[replace(block_of(values), raw=None)])
        read = []
        monkeypatch.setattr(blocks, "_is_sound", lambda row, raw: read.append(row.first_scan) or True)
        test.overview(["c0", "c1"], 100)
        return len(read)

    assert rows_read(20_000) <= 110
    assert rows_read(200_000) <= 110  # of 1,563


def test_time_that_goes_backwards_keeps_the_order_of_the_file(db):
    time = np.array([np.nan, 0, 1, 1, 0.5, 3, 2, np.nan])
    test = db.create_test("file", CHANNELS, "imported", records=[replace(block_of(values_of(8)), time=time)])
    assert np.array_equal(test.readings()["time"], time, equal_nan=True)
    assert (list(test.readings(start=1, end=2.5).index), test.duration) == ([2, 3, 4], 3)


def test_a_live_test_can_be_polled(db):
    values, test = values_of(30), start_test(db)
    assert test.since(0).empty and test.overview("load").empty and list(test.blocks()) == []
    with test.writer() as writer:
        writer.write(
            [block_of(values, 0, 20), StepRecord(1, "ramp", "", 0, end_time=0.02), Event(0, "state", "a")]
        )
        assert list(test.since(17, "load").index) == [17, 18, 19]
        writer.write([block_of(values, 20), StepRecord(2, "hold", "", 0.28)])
        assert test.add_event(Event(0, "note", "b")) == 2
    assert list(test.since(20, limit=2).index) == [20, 21]
    assert (list(test.since(-1).index), test.since(99).empty) == ([29], True)
    assert [list(test.readings(step=step).index) for step in (1, 2)] == [[0, 1, 2], [28, 29]]
    assert [event.message for event in test.events(after=1)] == ["b"]


def test_blocks_stream_the_whole_record(noisy, monkeypatch):
    monkeypatch.setattr(blocks, "BATCH_VALUES", 90_000)
    streamed = list(noisy.blocks(["load"], start=1))
    assert [block.first_scan for block in streamed] == [100, 30_100, 60_100]
    assert np.array_equal(np.concatenate([b.values for b in streamed]), NOISE[100:, [1]], equal_nan=True)
    assert np.array_equal(np.concatenate([b.raw for b in streamed]), NOISE[100:, :2] / 2, equal_nan=True)


def test_threads_share_one_test(noisy):
    with ThreadPoolExecutor(24) as pool:
        found = pool.map(lambda scan: noisy.since(scan, "drift", limit=1)["drift"].item(), range(100))
        assert list(found) == NOISE[:100, 0].tolist()
