"""Who may ask: the right host name, a known user, and for a change this page's own origin."""

import base64
import hashlib
import ipaddress
import secrets
import socket
import threading
from urllib.parse import urlsplit

from fastapi import Request, Response
from fastapi.responses import JSONResponse

from boilerwatch.config.settings import ServiceSettings
from boilerwatch.config.users import User, is_password

_READING = ("GET", "HEAD")
_LARGEST_BODY = 65_536


class Access:
    def __init__(self, settings: ServiceSettings) -> None:
        self._users = settings.users
        self._names = {"localhost", settings.host, *settings.hosts}
        if not settings.is_loopback:
            self._names.add(socket.gethostname().lower())
        self._key = secrets.token_bytes(32)
        self._verified: dict[bytes, User] = {}  # hashing takes long, and the page asks each second
        self._one_at_a_time = threading.Lock()

    def refuse_stranger(self, request: Request) -> Response | None:
        """Another site can point a name of its own at this address, or post a form to it."""
        if not self._is_own_host(request.headers.get("host", "")):
            return refusal(400, "Open this page by its address, or add its name to service.hosts.")
        if request.method in _READING:
            return None
        origin, site = request.headers.get("origin"), request.headers.get("sec-fetch-site")
        is_foreign = origin is not None and origin.partition("://")[2] != request.headers["host"]
        if is_foreign or site not in (None, "same-origin"):
            return refusal(403, "A change must come from this page itself.")
        if request.headers.get("content-type", "").partition(";")[0].strip() != "application/json":
            return refusal(415, "Send application/json.")
        length = request.headers.get("content-length", "")
        if not length.isdecimal() or int(length) > _LARGEST_BODY:
            return refusal(413, f"Send at most {_LARGEST_BODY:,} bytes, and state their number.")
        return None

    def _is_own_host(self, header: str) -> bool:
        try:
            name = urlsplit(f"//{header}").hostname or ""
            return name in self._names or bool(ipaddress.ip_address(name))
        except ValueError:
            return False

    def known_user(self, request: Request) -> User | None:
        return self._verified.get(self._fingerprint(request))

    def log_in(self, request: Request) -> User | None:
        """It blocks. A name that is not known takes as long as a wrong password."""
        scheme, _, encoded = request.headers.get("authorization", "").partition(" ")
        try:
            name, _, password = base64.b64decode(encoded).decode().partition(":")
        except ValueError:
            return None
        if scheme.lower() != "basic":
            return None
        user = self._users.get(name)
        with self._one_at_a_time:
            is_right = is_password(password, user.password_hash if user else "")
        if not (user and is_right):
            return None
        self._verified[self._fingerprint(request)] = user
        return user

    def _fingerprint(self, request: Request) -> bytes:
        header = request.headers.get("authorization", "").encode("latin-1")
        return hashlib.blake2b(header, key=self._key).digest()

    def refuse_user(self, request: Request, user: User | None) -> Response | None:
        if not self._users:
            return None
        if user is None:
            response = refusal(401, "Log in.")
            response.headers["WWW-Authenticate"] = 'Basic realm="Boilerwatch", charset="UTF-8"'
            return response
        if request.method not in _READING and user.role != "operator":
            return refusal(403, "Only an operator can do this.")
        return None


def refusal(status: int, detail: str) -> Response:
    """JSON can hold half a character, which `detail` may quote."""
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, status)
