from contextlib import contextmanager

from support.peers import wait_until


class Sink:
    """Stands in for the journal. With `on_disk` false, nothing ever gets there."""

    def __init__(self, on_disk=True):
        self.readings = []
        self._on_disk = on_disk

    def submit(self, readings, then=None):
        self.readings += readings
        if then and self._on_disk:
            then()

    def flush(self):
        pass

    def of(self, tag):
        return [reading for reading in self.readings if reading.tag == tag]

    def values(self, tag):
        return [reading.value for reading in self.of(tag)]


@contextmanager
def connected(collector):
    collector.start()
    try:
        wait_until(lambda: collector.problem is None)
        yield collector
    finally:
        collector.stop()
