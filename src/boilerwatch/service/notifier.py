"""Takes one channel's notices from the journal's queue, and drops each only once it is sent."""

import logging

from boilerwatch.alarms.delivery import deliver
from boilerwatch.alarms.failures import DeliveryError
from boilerwatch.alarms.states import Standing
from boilerwatch.config.alarm_model import Channel
from boilerwatch.config.model import Plant
from boilerwatch.store.alarm_book import Notice
from boilerwatch.store.journal import Journal
from boilerwatch.times import MINUTE, SECOND

log = logging.getLogger(__name__)

_FIRST_RETRY, _LONGEST_RETRY = 2 * SECOND, 5 * MINUTE


class Notifier:
    def __init__(self, plant: Plant, channel: Channel, journal: Journal) -> None:
        self.name = f"Notify {channel.name}"
        self.problem: str | None = None
        self._plant, self._channel, self._journal = plant, channel, journal
        self._grouping_until = self._retry_at = 0
        self._delay = _FIRST_RETRY

    def send_due(self, now: int) -> None:
        """After a message, what follows soon waits to go in one. A critical alarm does not wait."""
        if now < self._retry_at or not (notices := self._due(now)):
            return
        is_critical = any(one.content["priority"] == "critical" for one in notices)
        if now < self._grouping_until and not is_critical:
            return
        try:
            deliver(self._channel.url, self._plant, [one.content for one in notices])
        except DeliveryError as cause:
            if self.problem is None:
                log.warning("notify.%s: %s; trying again", self._channel.name, cause)
            self.problem = f"{cause}. Notices that wait: {len(notices)}"
            self._retry_at, self._delay = now + self._delay, min(2 * self._delay, _LONGEST_RETRY)
            return
        with self._journal.alarm_book() as book:
            book.drop(notices)
        self.problem, self._delay = None, _FIRST_RETRY
        self._grouping_until = now + self._channel.group_for

    def _due(self, now: int) -> list[Notice]:
        with self._journal.alarm_book() as book:
            notices = book.due(self._channel.name, now)
            if not (notices and self._channel.after):
                return notices
            standings = book.standings()

            def is_unanswered(notice: Notice) -> bool:
                one = Standing(
                    **standings.get((notice.content["boiler"], notice.content["name"]), {})
                )
                return one.state == "unacknowledged" and one.since == notice.content["time"]

            book.drop([one for one in notices if not is_unanswered(one)])
            return [one for one in notices if is_unanswered(one)]
