import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import httpx


@contextmanager
def in_front_of(influxd):
    """InfluxDB 2's routes for writes and buckets, in front of a real 1.x."""

    class Front(BaseHTTPRequestHandler):
        def answer(self, status, content):
            self.send_response(status)
            self.send_header("Content-Type", "application/json")
            self.end_headers()
            self.wfile.write(
                content if isinstance(content, bytes) else json.dumps(content).encode()
            )

        def do_GET(self):
            url = urlsplit(self.path)
            query = parse_qs(url.query)
            assert (self.headers["Authorization"], query["org"]) == ("Token secret", ["o"])
            if url.path == "/api/v2/orgs":
                return self.answer(200, {"orgs": [{"id": "0a0a0a0a0a0a0a0a", "name": "o"}]})
            assert url.path == "/api/v2/buckets"
            names = [row["name"] for row in influxd.rows("", "SHOW DATABASES")]
            found = [
                {"name": name, "retentionRules": []} for name in names if [name] == query["name"]
            ]
            return self.answer(200, {"buckets": found})

        def do_POST(self):
            url, body = urlsplit(self.path), self.rfile.read(int(self.headers["Content-Length"]))
            if url.path == "/api/v2/buckets":
                bucket = json.loads(body)
                assert bucket["orgID"] == "0a0a0a0a0a0a0a0a"
                influxd.rows("", f"CREATE DATABASE {bucket['name']}")
                return self.answer(201, bucket)
            route = "/query"
            if url.path != route:
                query = parse_qs(url.query)
                assert (url.path, query["org"], query["precision"]) == (
                    "/api/v2/write",
                    ["o"],
                    ["ns"],
                )
                assert self.headers["Authorization"] == "Token secret"
                route = f"/write?db={query['bucket'][0]}"
            headers = {"Content-Type": self.headers["Content-Type"]}
            answer = httpx.post(influxd.url + route, content=body, headers=headers, trust_env=False)
            if answer.status_code == 400:  # 2.x words a refusal differently
                return self.answer(
                    422, {"code": "unprocessable", "message": answer.json()["error"]}
                )
            return self.answer(answer.status_code, answer.content)

    with ThreadingHTTPServer(("127.0.0.1", 0), Front) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
