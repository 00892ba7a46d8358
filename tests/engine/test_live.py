"""The live engine, the journal and the forwarder, on a clock that the test moves."""

import random
import sqlite3
from contextlib import closing

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from boilerwatch.config.plant_file import load_plant
from boilerwatch.engine.forwarder import Forwarder
from boilerwatch.engine.history import IntervalHistory, back_calculate
from boilerwatch.engine.live import SETTLE, LiveEngine
from boilerwatch.frames import Quality, Reading
from boilerwatch.store.base import RefusedError, StoreError
from boilerwatch.store.journal import Journal
from boilerwatch.store.opening import open_store
from boilerwatch.times import DAY, MINUTE, SECOND
from support.plants import CASE_EFFICIENCY, NOON, STACK_ALARM, TAGGED, plant_text, write_plant


class Rig:
    def __init__(self, folder):
        text = plant_text(**TAGGED, rest=STACK_ALARM + 'on_delay = "1 min"')
        self.plant = load_plant(write_plant(folder, text))
        self.store = open_store(self.plant)
        self.journal_path = folder / "journal.sqlite"
        self.journal = None
        self.restart(0)

    def restart(self, minute):
        if self.journal:
            self.journal.close()
        self.journal = Journal(self.journal_path)
        self.engine = LiveEngine(self.plant, self.journal, NOON + minute * MINUTE)
        self.forwarder = Forwarder(self.plant, self.journal, self.store)

    def send(self, minute, quality=Quality.GOOD, **tags):
        instant = NOON + round(minute * MINUTE)
        self.journal.append(Reading(instant, tag, value, quality) for tag, value in tags.items())

    def tick(self, minute):
        self.engine.tick(NOON + minute * MINUTE + SETTLE)
        assert self.engine.problem is None
        self.forwarder.forward()
        self.engine.prune()

    def results(self):
        return self.store.read_results("b1", NOON, NOON + 9 * DAY)

    def events(self):
        return self.store.read_events("b1", NOON, NOON + DAY, 1000).reverse()


@pytest.fixture
def rig(tmp_path):
    made = Rig(tmp_path)
    with closing(made.store):
        yield made
        made.journal.close()


@pytest.mark.parametrize("seed", range(3))
def test_live_equals_back_calculated_through_faults_and_restarts(rig, seed):
    chance, sent = random.Random(seed), []
    for minute in range(90):
        for _ in range(0 if 40 <= minute < 50 else chance.randrange(6)):
            tag, value = chance.choice(
                [("O2", chance.uniform(2, 6)), ("T", chance.uniform(200, 245)), ("O2", 34.0)]
            )
            quality = chance.choice([Quality.GOOD] * 9 + [Quality.BAD])
            sent.append(
                Reading(NOON + minute * MINUTE + chance.randrange(MINUTE), tag, value, quality)
            )
            rig.journal.append(sent[-1:])
        if chance.random() < 0.1:
            rig.restart(minute + 1)
        elif chance.random() < 0.8:
            rig.tick(minute + 1)
    rig.tick(90)

    assert rig.store.read_readings(["O2", "T"], NOON, NOON + DAY).height == len(sent)
    history = IntervalHistory(rig.store.read_readings, NOON, NOON + 90 * MINUTE, MINUTE, 5 * MINUTE)
    ((_, whole),) = back_calculate(rig.plant.boilers["b1"], history)
    assert set(whole.results["status"]) == {"ok", "bad_input", "no_data"}
    assert whole.events.height >= 2
    assert_frame_equal(rig.results(), whole.results, check_exact=True)
    assert_frame_equal(rig.events(), whole.events, check_exact=True)


def test_a_late_reading_mends_its_intervals(rig):
    rig.send(0, T=136.0)
    rig.tick(3)
    assert rig.results()["status"].to_list() == ["bad_input"] * 3
    rig.send(1, O2=2.4)
    rig.tick(4)
    efficiencies = rig.results()["efficiency_pct"].to_list()
    assert efficiencies == pytest.approx([None, *[CASE_EFFICIENCY] * 3], abs=0.05)


def test_an_interval_waits_for_its_last_readings(rig):
    rig.engine.tick(NOON + MINUTE + SECOND)
    assert rig.engine.checkpoints["b1"].latest is None


def test_alarms_go_on_and_nothing_is_lost_while_the_store_is_away(rig, monkeypatch):
    def away(*_):
        raise StoreError("The store is away.")

    with monkeypatch.context() as patch:
        patch.setattr(rig.store, "write_readings", away)
        for minute in range(20):
            rig.send(minute, O2=3.0, T=230.0)
            rig.tick(minute + 1)
        assert rig.forwarder.problem == "The store is away."
        assert rig.engine.checkpoints["b1"].memory["alarms"]["Stack temperature high"]["raised_at"]
    rig.restart(20)
    rig.tick(20)
    assert rig.results()["status"].to_list() == ["ok"] * 20
    assert rig.events()["event"].to_list() == ["raised"]
    assert rig.store.read_readings(["T"], NOON, NOON + DAY).height == 20


def test_a_refused_batch_is_set_aside_and_blocks_nothing(rig, monkeypatch):
    def refuse(*_):
        raise RefusedError("field type conflict")

    monkeypatch.setattr(rig.store, "write_readings", refuse)
    rig.send(0, O2=3.0, T=150.0)
    rig.tick(1)
    assert rig.results().height == 1
    with closing(sqlite3.connect(rig.journal_path)) as db:
        ((reason, frame),) = db.execute("SELECT * FROM refused")
    assert (reason, pl.read_ipc(frame)["value"].to_list()) == ("field type conflict", [3.0, 150.0])


def test_days_of_downtime_leave_a_gap_and_not_rows_of_nothing(rig):
    rig.send(0, O2=3.0, T=150.0)
    rig.tick(10)
    week = 7 * 24 * 60
    rig.restart(week)
    rig.send(week, O2=3.0, T=150.0)
    rig.tick(week + 1)
    assert rig.results()["status"].to_list() == ["ok"] * 5 + ["no_data"] * 5 + ["ok"]


def test_the_journal_keeps_only_what_is_still_needed(rig):
    for minute in range(60):
        rig.send(minute, O2=3.0, T=150.0)
        rig.tick(minute + 1)
    assert rig.journal.read(["T"], 0, NOON + DAY).height == 6  # max_age, and one interval
