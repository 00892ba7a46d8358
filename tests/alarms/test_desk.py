import json
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from boilerwatch import times
from boilerwatch.errors import BoilerwatchError
from boilerwatch.times import HOUR
from support.desk import KEY, Desk
from support.plants import plant_text

# The transitions of ISA-18.2, written out by themselves. What is missing is refused.
BY_CONDITION = {
    ("normal", "raised"): "unacknowledged",
    ("returned_unacknowledged", "raised"): "unacknowledged",
    ("suppressed", "raised"): "unacknowledged",
    ("unacknowledged", "cleared"): "returned_unacknowledged",
    ("acknowledged", "cleared"): "normal",
    ("unacknowledged", "suppressed"): "suppressed",
    ("acknowledged", "suppressed"): "suppressed",
    ("suppressed", "unsuppressed"): "normal",
}
ACKNOWLEDGED = {"unacknowledged": "acknowledged", "returned_unacknowledged": "normal"}
NEXT_EVENTS = {
    "normal": ["raised"],
    "raised": ["cleared", "suppressed"],
    "suppressed": ["raised", "unsuppressed"],
}
ON_RETURN = {"normal": "normal", "raised": "unacknowledged", "suppressed": "suppressed"}


class AlarmLife(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.rig = Desk(
            Path(self.folder.name), '[notify.hook]\nurl = "mqtt://127.0.0.1:1/never-sent"'
        )
        self.state = self.condition = "normal"
        self.events, self.annunciations, self.until = [], 0, None

    def teardown(self):
        self.rig.journal.close()
        self.folder.cleanup()

    def enter(self, event, state):
        self.events.append(event)
        self.annunciations += state == "unacknowledged"
        self.state = state

    @rule(choice=st.integers(0, 1))
    def the_process_moves(self, choice):
        event = (NEXT_EVENTS[self.condition] * 2)[choice]
        self.condition = event if event in NEXT_EVENTS else "normal"
        self.rig.condition(event)
        is_hidden = self.state in ("shelved", "out_of_service")
        self.enter(event, self.state if is_hidden else BY_CONDITION[self.state, event])

    @rule(event=st.sampled_from(["acknowledged", "shelved", "unshelved", "disabled", "enabled"]))
    def an_operator_acts(self, event):
        in_service = self.state != "out_of_service"
        following = {
            "acknowledged": ACKNOWLEDGED.get(self.state),
            "shelved": in_service and "shelved",
            "unshelved": self.state == "shelved" and ON_RETURN[self.condition],
            "disabled": in_service and "out_of_service",
            "enabled": not in_service and ON_RETURN[self.condition],
        }[event]
        if following:
            self.rig.act(event, reason="a test", shelf=HOUR)
            self.enter(event, following)
        else:
            with pytest.raises(BoilerwatchError, match=r"cannot be|already"):
                self.rig.act(event, reason="a test", shelf=HOUR)

    @precondition(lambda self: self.state == "shelved")
    @rule()
    def the_shelf_runs_out(self):
        self.rig.now += HOUR
        self.enter("unshelved", ON_RETURN[self.condition])

    @rule()
    def the_service_restarts(self):
        self.rig.restart()

    @invariant()
    def it_stands_as_the_standard_says_with_nothing_lost_or_repeated(self):
        assert self.rig.state() == self.state
        assert [row["event"] for row in self.rig.log()] == self.events
        with self.rig.journal.alarm_book() as book:
            assert len(book.due("hook", self.rig.now)) == self.annunciations


TestAlarmLife = AlarmLife.TestCase
TestAlarmLife.settings = settings(max_examples=30, stateful_step_count=25)


@pytest.fixture
def rig(tmp_path):
    made = Desk(tmp_path)
    made.now = times.now()
    yield made
    made.journal.close()


def test_the_command_line_records_who_when_and_why(cli, rig):
    rig.condition("raised")
    assert "Stack temperature high (medium, unacknowledged)" in cli("alarms", "list", rig.path).out
    assert cli("alarms", "acknowledge", rig.path, *KEY, "--by", "operator 1").code == 0
    shelve = "alarms", "shelve", rig.path, *KEY, "--by", "operator 2", "--reason", "probe on order"
    assert cli(*shelve, "--for", "8h").code == 0
    (listed,) = json.loads(cli("alarms", "list", rig.path, "--json").out)
    assert (listed["state"], listed["active"]) == ("shelved", True)
    _, acknowledged, shelved = rig.log()
    assert acknowledged["message"] == "Acknowledged by operator 1"
    until = listed["shelved_until"][:19].replace("T", " ")
    assert shelved["message"] == f"Shelved by operator 2 until {until}: probe on order"
    assert 0 < times.to_instant(shelved["time"]) - rig.now < HOUR


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["acknowledge", *KEY], "cannot be acknowledged, for it is normal"),
        (["acknowledge", "b1", "Stack temp high"], 'mean "Stack temperature high"'),
        (["acknowledge", "b2", "x"], '"b2" has no alarms'),
        (["shelve", *KEY, "--for", "9 d", "--reason", "x"], "up to 7 days"),
        (["shelve", *KEY, "--for", "1 h", "--reason", " "], "Give a reason"),
    ],
)
def test_a_mistake_is_told(cli, rig, arguments, words):
    code, _, err = cli("alarms", arguments[0], rig.path, *arguments[1:])
    assert (code, rig.log()) == (2, [])
    assert words in err


def test_an_alarm_that_leaves_the_plant_file_stands_no_longer(rig):
    rig.condition("raised")
    rig.path.write_text(plant_text())
    rig.restart()
    assert (rig.state(), rig.log()[-1]["event"]) == ("normal", "cleared")
