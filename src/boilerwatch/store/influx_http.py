"""Talking to InfluxDB: InfluxQL for reading on every version, and each version's own write path."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlencode

import polars as pl
import urllib3

from boilerwatch.config.settings import InfluxSettings
from boilerwatch.store.base import RefusedError, StoreError

_TIMEOUT = urllib3.Timeout(connect=3, read=60)
_LINES_PER_WRITE = 5000  # far below every version's limit on a body


def identifier(name: str) -> str:
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def literal(text: str) -> str:
    r"""
    >>> print(literal("Bob's"))
    'Bob\'s'
    """
    return "'" + text.replace("\\", "\\\\").replace("'", "\\'") + "'"


def to_lines(frame: pl.DataFrame, measurement: str, tags: Sequence[str]) -> pl.Series:
    """Line protocol. Every column but `time` and the tags is a field; nulls are left out."""

    def field(name: str) -> pl.Expr:
        key = name.translate({ord(special): "\\" + special for special in ", ="}) + "="
        if frame.schema[name] != pl.String:
            return key + pl.col(name).cast(pl.Float64).cast(pl.String)
        escaped = pl.col(name).str.replace_all(r'([\\"])', r"\${1}").str.replace_all("\n", " ")
        return key + '"' + escaped + '"'

    series = [f"{tag}=" + pl.col(tag).str.replace_all("([, =])", r"\${1}") for tag in tags]
    fields = [field(name) for name in frame.columns if name not in ("time", *tags)]
    line = pl.concat_str(
        pl.concat_str(pl.lit(measurement), *series, separator=","),
        pl.concat_str(fields, separator=",", ignore_nulls=True),
        (pl.col("time").cast(pl.Int64) * 1000).cast(pl.String),  # 1.x misreads precision=us
        separator=" ",
    )
    return frame.select(line).to_series()


class InfluxConnection:
    def __init__(self, settings: InfluxSettings) -> None:
        self._settings = settings
        headers = {}
        if settings.secret or settings.username:  # 2.x takes its token as any user's password
            credentials = f"{settings.username or 'boilerwatch'}:{settings.secret or ''}"
            headers = urllib3.make_headers(basic_auth=credentials, basic_auth_encoding="utf-8")
        self._http = urllib3.PoolManager(
            headers=headers, maxsize=4, timeout=_TIMEOUT, retries=False
        )
        self._client = _version_2_client(settings) if settings.org else None

    def query(self, statement: str) -> list[dict[str, Any]]:
        """The series in the answer, with times in nanoseconds."""
        form = {"db": self._settings.database, "epoch": "ns", "q": statement}
        with self._reaching():
            response = self._http.request_encode_body(
                "POST", f"{self._settings.url}/query", fields=form, encode_multipart=False
            )
        self._check(response.status, response.data, is_write=False)
        try:
            (result,) = json.loads(response.data)["results"]
        except (ValueError, KeyError, TypeError):
            raise self._error("does not answer like InfluxDB. Check store.url") from None
        if "error" in result:  # a failed statement still gets a 200
            raise self._error(f"refused a query: {result['error']}")
        series: list[dict[str, Any]] = result.get("series", [])
        if result.get("partial") or any(one.get("partial") for one in series):
            raise self._error("cut an answer short. Set its max-row-limit to 0")
        return series

    def write(self, lines: pl.Series) -> None:
        refusal = None
        for offset in range(0, len(lines), _LINES_PER_WRITE):
            body = lines.slice(offset, _LINES_PER_WRITE).str.join("\n").item().encode()
            try:
                with self._reaching():
                    self._post(body)
            except RefusedError as error:  # the other batches can still be stored
                refusal = error
        if refusal:
            raise refusal

    def _post(self, body: bytes) -> None:
        if self._client is None:
            url = f"{self._settings.url}/write?{urlencode({'db': self._settings.database})}"
            response = self._http.request("POST", url, body=body)
            self._check(response.status, response.data, is_write=True)
            return
        from influxdb_client.client.write_api import SYNCHRONOUS
        from influxdb_client.rest import ApiException

        try:  # in its default, batching mode the client only logs a failed write
            self._client.write_api(SYNCHRONOUS).write(self._settings.database, record=body)
        except ApiException as error:
            self._check(error.status or 503, error.body or str(error.reason), is_write=True)

    def _check(self, status: int, body: bytes | str, is_write: bool) -> None:
        if 200 <= status < 300:
            return
        text = (body.decode(errors="replace") if isinstance(body, bytes) else body).strip()[:300]
        if status in (401, 403):
            raise self._error(f"refused our credentials ({status}). Check them under [store]")
        if is_write and status in (400, 422):
            raise RefusedError(f"InfluxDB at {self._settings.url} refused some points: {text}")
        raise self._error(f"answered {status}: {text}")

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            yield
        except (urllib3.exceptions.HTTPError, OSError) as error:
            raise self._error(f"cannot be reached: {error.__cause__ or error}") from None

    def _error(self, what: str) -> StoreError:
        return StoreError(f"InfluxDB at {self._settings.url} {what}.")

    def close(self) -> None:
        self._http.clear()
        if self._client:
            self._client.close()


def _version_2_client(settings: InfluxSettings) -> Any:
    from influxdb_client import InfluxDBClient  # slow to import, and it cannot speak to 1.x

    return InfluxDBClient(settings.url, settings.secret, org=settings.org, timeout=(3000, 60_000))
