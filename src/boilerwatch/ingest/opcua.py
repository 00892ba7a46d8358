"""Collects from an OPC UA server by subscription. It never writes to the server."""

import asyncio
import contextlib
import threading
from collections import defaultdict
from datetime import UTC, datetime

from asyncua import Client, Node, ua
from asyncua.common.subscription import DataChangeNotif, Subscription

from boilerwatch import times
from boilerwatch.config.settings import OpcUaSource
from boilerwatch.frames import Quality, Reading
from boilerwatch.ingest.collector import MAX_AHEAD, MAX_BEHIND, Collector, Sink, to_reading
from boilerwatch.times import MINUTE, SECOND

_PUBLISH_EVERY_MS = 250
_WATCH_EVERY = 0.5  # s
_TIMEOUT = 5.0  # s
_LONGEST_RETRY = 15.0  # s
_NODES_PER_REQUEST = 50  # below the operation limits of small PLCs
_CLOCK_TOLERANCE = 5 * SECOND


class OpcUaCollector(Collector):
    """A subscription is silent about a value that does not change, and the engine ages readings.

    So a quiet node is read again well within `max_age`, and that reading is stamped now.
    When the link is lost, every tag gets a bad reading: its last value is no longer known to hold.
    """

    def __init__(self, source: OpcUaSource, sink: Sink, max_age: int) -> None:
        super().__init__(source.name, sink)
        self._url = source.url
        self._confirm_after = min(max_age // 3, MINUTE)
        self._tags_by_node: dict[ua.NodeId, list[str]] = defaultdict(list)
        for tag, node in source.tags.items():
            self._tags_by_node[ua.NodeId.from_string(node)].append(tag)
        self._newest: dict[ua.NodeId, int] = {}  # the latest stamp on this link
        self._notified: set[ua.NodeId] = set()
        self._trust_stamps = True
        self._subscription_ended = False
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run()), daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join(2 * _TIMEOUT)

    async def _run(self) -> None:
        work = asyncio.create_task(self._keep_linked())
        await asyncio.to_thread(self._stopping.wait)
        work.cancel()
        await asyncio.wait([work], timeout=_TIMEOUT)

    async def _keep_linked(self) -> None:
        delay = 1.0
        while not self._stopping.is_set():
            client = Client(self._url, timeout=_TIMEOUT)  # a reused client may hang
            client.session_timeout = 60_000  # a PLC has few sessions, and a crash leaves one open
            try:
                await asyncio.wait_for(client.connect(), 4 * _TIMEOUT)
                await self._collect(client)
            except Exception as error:
                if self.problem is None:
                    delay = 1.0
                    self._mark_all_bad()
                self._link_is_down(f"no link to {self._url}: {str(error) or type(error).__name__}")
            finally:
                with contextlib.suppress(Exception):
                    await asyncio.wait_for(client.disconnect(), 2.0)
            await asyncio.sleep(delay)
            delay = min(2 * delay, _LONGEST_RETRY)

    async def _collect(self, client: Client) -> None:
        self._newest = dict.fromkeys(self._tags_by_node, times.now())
        self._notified.clear()
        self._subscription_ended = False
        await self._check_clock(client)
        subscription = await client.create_subscription(_PUBLISH_EVERY_MS, self)
        failed = await self._subscribe(client, subscription, list(self._tags_by_node))
        self._link_is_up()
        retried = times.now()
        while not self._stopping.is_set():
            await asyncio.sleep(_WATCH_EVERY)
            await self._check_clock(client)  # also the watchdog: it raises on a dead link
            if self._subscription_ended:
                raise ConnectionError("the server ended the subscription")
            await self._confirm_quiet_nodes(client)
            if failed and times.now() - retried > self._confirm_after:
                failed, retried = await self._subscribe(client, subscription, failed), times.now()

    async def _check_clock(self, client: Client) -> None:
        clock = client.get_node(ua.ObjectIds.Server_ServerStatus_CurrentTime)
        (answer,) = await client.read_attributes([clock])
        server_time = answer.Value.Value if answer.Value else None
        if isinstance(server_time, datetime):
            offset = _to_instant(server_time) - times.now()
            self._trust_stamps = abs(offset) <= _CLOCK_TOLERANCE
            if not self._trust_stamps:
                message = f"its clock is {offset / SECOND:+.0f} s off"
                self._warn("clock", f"{message}, so readings are stamped on arrival")

    async def _subscribe(
        self, client: Client, subscription: Subscription, nodes: list[ua.NodeId]
    ) -> list[ua.NodeId]:
        """Gives the nodes that failed: asyncua raises nothing for them."""
        failed = []
        for batch in _batches(nodes):
            handles = await subscription.subscribe_data_change(
                [client.get_node(node) for node in batch],
                queuesize=10,
                sampling_interval=ua.Double(_PUBLISH_EVERY_MS),
            )
            for node, handle in zip(batch, handles, strict=True):
                if isinstance(handle, ua.StatusCode):
                    failed.append(node)
                    self._warn(node.to_string(), f"{node.to_string()} is refused: {handle.name}")
                    self._record(node, ua.DataValue(StatusCode=handle), times.now())
        return failed

    async def _confirm_quiet_nodes(self, client: Client) -> None:
        due = times.now() - self._confirm_after
        for batch in _batches([node for node, newest in self._newest.items() if newest < due]):
            asked = times.now()
            answers = await client.read_attributes([client.get_node(node) for node in batch])
            for node, answer in zip(batch, answers, strict=True):
                self._record(node, answer, asked)

    def datachange_notification(self, node: Node, val: object, data: DataChangeNotif) -> None:
        """Called by asyncua."""
        arrival, value = times.now(), data.monitored_item.Value
        stamp = value.SourceTimestamp or value.ServerTimestamp
        instant = _to_instant(stamp) if stamp and self._trust_stamps else arrival
        if not arrival - MAX_BEHIND <= instant <= arrival + MAX_AHEAD:
            instant = arrival
        is_first = node.nodeid not in self._notified
        self._notified.add(node.nodeid)
        # A first value may have stood for weeks: it is no news about that time.
        if not is_first or arrival - instant < self._confirm_after:
            self._record(node.nodeid, value, instant)
        # Behind a later stamp it would never count, yet it is the present value.
        if instant < self._newest[node.nodeid]:
            self._record(node.nodeid, value, arrival)

    def status_change_notification(self, status: ua.StatusChangeNotification) -> None:
        """Called by asyncua when the subscription ends. The next watchdog round starts anew."""
        self._subscription_ended = True

    def _record(self, node: ua.NodeId, value: ua.DataValue, instant: int) -> None:
        status = value.StatusCode or ua.StatusCode()
        quality = (
            Quality.GOOD
            if status.is_good()
            else Quality.UNCERTAIN
            if status.is_uncertain()
            else Quality.BAD
        )
        content = value.Value.Value if value.Value else None
        self._newest[node] = max(self._newest[node], instant)
        self._sink.submit(
            [to_reading(instant, tag, content, quality) for tag in self._tags_by_node[node]]
        )

    def _mark_all_bad(self) -> None:
        self._sink.submit(
            [
                Reading(max(times.now(), self._newest[node] + 1), tag, None, Quality.BAD)
                for node, tags in self._tags_by_node.items()
                for tag in tags
            ]
        )


def _batches(nodes: list[ua.NodeId]) -> list[list[ua.NodeId]]:
    return [nodes[at : at + _NODES_PER_REQUEST] for at in range(0, len(nodes), _NODES_PER_REQUEST)]


def _to_instant(moment: datetime) -> int:
    return times.to_instant(moment if moment.tzinfo else moment.replace(tzinfo=UTC))
