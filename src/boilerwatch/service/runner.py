"""Starts the parts of the service in order, and stops them in the opposite order."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC
from pathlib import Path

from apscheduler.schedulers.background import BackgroundScheduler
from filelock import FileLock, Timeout

from boilerwatch import times
from boilerwatch.config.model import Plant
from boilerwatch.config.settings import OpcUaSource
from boilerwatch.engine.forwarder import Forwarder
from boilerwatch.engine.live import SETTLE, LiveEngine
from boilerwatch.errors import BoilerwatchError
from boilerwatch.ingest.collector import Collector
from boilerwatch.ingest.mqtt import MqttCollector
from boilerwatch.ingest.opcua import OpcUaCollector
from boilerwatch.store.journal import Journal
from boilerwatch.store.journal_writer import JournalWriter
from boilerwatch.store.opening import open_store
from boilerwatch.web.app import create_app
from boilerwatch.web.server import listen, serving
from boilerwatch.web.views import Live, Part

log = logging.getLogger(__name__)

_FORWARD_EVERY = 1  # s
_PRUNE_EVERY = 60  # s
_LAST_FORWARD = 4.0  # s; what is left then goes out at the next start


@contextmanager
def running(plant: Plant) -> Iterator[str]:
    """Yields the address of the page."""
    settings = plant.service
    with ExitStack() as stack:
        stack.enter_context(_only_instance(settings.data_dir))
        port = stack.enter_context(listen(plant))
        journal = stack.enter_context(closing(Journal(settings.data_dir / "journal.sqlite")))
        store = stack.enter_context(closing(open_store(plant)))
        log.info("Results go to %s", store.description)

        engine = LiveEngine(plant, journal, times.now())
        forwarder = Forwarder(plant, journal, store)
        writer = JournalWriter(journal)
        collectors = _collectors(plant, writer, journal.id)
        stack.enter_context(_scheduled(engine, forwarder, settings.interval))
        writer.start()
        stack.callback(writer.stop)
        for collector in collectors:
            collector.start()
            stack.callback(collector.stop)

        parts: list[tuple[str, Part]] = [(one.name, one) for one in collectors]
        parts += [("Journal", writer), ("Engine", engine), ("Store", forwarder)]
        live = Live(plant, engine, store, parts)
        yield stack.enter_context(serving(create_app(live), port))


@contextmanager
def _only_instance(data_dir: Path) -> Iterator[None]:
    lock = FileLock(data_dir / "service.lock")
    try:
        data_dir.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout:
        raise BoilerwatchError(
            f"{data_dir}: another Boilerwatch is running on this folder. "
            "Stop it, or give this one its own service.data_dir."
        ) from None
    except OSError as error:
        raise BoilerwatchError(
            f"{data_dir}: cannot be used as service.data_dir: {error.strerror}."
        ) from None
    try:
        yield
    finally:
        lock.release()


def _collectors(plant: Plant, writer: JournalWriter, journal_id: str) -> list[Collector]:
    return [
        OpcUaCollector(source, writer, plant.service.max_age)
        if isinstance(source, OpcUaSource)
        else MqttCollector(source, writer, client_id=f"boilerwatch-{journal_id}-{source.name}")
        for source in plant.sources.values()
    ]


@contextmanager
def _scheduled(engine: LiveEngine, forwarder: Forwarder, interval: int) -> Iterator[None]:
    deadline = float("inf")

    def tick() -> None:
        engine.tick(times.now())

    def forward() -> None:
        forwarder.forward(should_stop=lambda: time.monotonic() > deadline)

    # By default APScheduler skips a job that is a second late.
    defaults = {"coalesce": True, "misfire_grace_time": None, "max_instances": 1}
    scheduler = BackgroundScheduler(timezone=UTC, job_defaults=defaults)
    first_tick = times.to_datetime(times.floor_to(times.now(), interval) + SETTLE)
    scheduler.add_job(tick, "interval", seconds=interval / times.SECOND, start_date=first_tick)
    scheduler.add_job(forward, "interval", seconds=_FORWARD_EVERY)
    scheduler.add_job(engine.prune, "interval", seconds=_PRUNE_EVERY)
    scheduler.start()
    try:
        yield
    finally:
        deadline = time.monotonic() + _LAST_FORWARD
        scheduler.shutdown()
        tick()
        forward()
