"""Serves the page from a thread, leaving signals to the command."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn
from fastapi import FastAPI

from boilerwatch.config.model import Plant
from boilerwatch.errors import BoilerwatchError


def listen(plant: Plant) -> socket.socket:
    host, port = plant.service.host, plant.service.port
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise BoilerwatchError(
            f"The page cannot be served on {host}:{port}: {cause}. Choose another port, "
            "in service.listen or with the demo's --port."
        ) from None


@contextmanager
def serving(app: FastAPI, listener: socket.socket) -> Iterator[str]:
    """Yields the address."""
    host, port = listener.getsockname()[:2]
    config = uvicorn.Config(
        app, log_config=None, lifespan="off", ws="none", timeout_graceful_shutdown=2
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    try:
        yield f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    finally:
        server.should_exit = True
        thread.join(3)
