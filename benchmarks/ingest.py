"""Holds 10,000 readings a second through Mosquitto, the service and its store.

    python benchmarks/ingest.py [--seconds 120] [--store embedded] [--version 5]

Each reading is a message of its own at QoS 1, for one of the 1,000 tags of 100 boilers, which are
computed each minute meanwhile. The baseline, under the same load, is a paho subscriber that only
counts. Both are whole processes. Every server listens on loopback.
"""

import argparse
import random
import socket
import sqlite3
import statistics
import struct
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import psutil
from live_plant import TAGS, write_plant

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.peers import Boilerwatch, Influx, Mosquitto, free_port, wait_until

BROKER = "allow_anonymous true\nmax_queued_messages 1000000\nmax_inflight_messages 1000"
BARE = """
import sys
from paho.mqtt import client as paho

def count(*_):
    global left
    left -= 1
    if not left:
        print("done", flush=True)

port, left = map(int, sys.argv[1:3])
protocol = paho.MQTTv5 if sys.argv[3] == "5" else paho.MQTTv311
client = paho.Client(paho.CallbackAPIVersion.VERSION2, protocol=protocol)
client.on_message = count
client.on_connect = lambda *_: client.subscribe("#", 1)
client.on_subscribe = lambda *_: print("ready", flush=True)
client.connect("127.0.0.1", port)
client.loop_forever()
"""


def packets() -> list[bytes]:
    """Ready-made MQTT 3.1.1, since a paho publisher would take a core of its own."""
    chance, made = random.Random(0), []
    for number, (tag, value) in enumerate(list(TAGS.items()) * 60, start=1):
        payload = f"{value * chance.gauss(1, 0.002):.4f}"
        body = struct.pack(f"!H{len(tag)}sH", len(tag), tag.encode(), number) + payload.encode()
        made.append(bytes([0x32, len(body)]) + body)
    return made


def publish(port: int, rate: int, seconds: int, each_second: Callable[[int], None]) -> None:
    def discard_acknowledgements() -> None:
        with suppress(OSError):
            while link.recv(2**20):
                pass

    made, step = packets(), rate // 100
    with socket.create_connection(("127.0.0.1", port)) as link:
        link.sendall(b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x00\x00\x00")
        reader = threading.Thread(target=discard_acknowledgements, daemon=True)
        reader.start()
        began = time.monotonic()
        for burst in range(100 * seconds):
            time.sleep(max(began + burst / 100 - time.monotonic(), 0))
            link.sendall(b"".join(made[(burst * step + n) % len(made)] for n in range(step)))
            if burst % 100 == 99:
                each_second((burst + 1) * step)
        link.sendall(b"\xe0\x00")
        reader.join()
    if (late := time.monotonic() - began - seconds) > 1:
        print(f"The publisher ended {late:.0f} s late, so the rate was lower.")


def cpu_seconds(process: psutil.Process) -> float:
    return sum(process.cpu_times()[:2])


def run_baseline(folder: Path, options: argparse.Namespace) -> float:
    total = options.rate * options.seconds
    with Mosquitto(folder, BROKER) as broker:
        command = [sys.executable, "-c", BARE, str(broker.port), str(total), options.version]
        bare = psutil.Popen(command, stdout=subprocess.PIPE, text=True)
        deadline = threading.Timer(options.seconds + 120, bare.kill)
        deadline.start()
        try:
            bare.stdout.readline()
            before = cpu_seconds(bare)
            publish(broker.port, options.rate, options.seconds, lambda _: None)
            assert bare.stdout.readline() == "done\n", "the baseline lost messages"
            used = cpu_seconds(bare) - before
            print(f"bare paho: {used:.1f} s CPU, {bare.memory_info().rss / 1e6:.0f} MB")
        finally:
            deadline.cancel()
            bare.kill()
    return used


def run_service(folder: Path, options: argparse.Namespace) -> float:
    total, port = options.rate * options.seconds, free_port()
    megabytes, behind, ticks = [], [], []
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(folder, BROKER))
        lines = [f'[service]\nlisten = "127.0.0.1:{port}"']
        if options.store == "influxdb":
            influx = stack.enter_context(Influx(folder))
            lines.append(f'[store]\nkind = "influxdb"\nurl = "{influx.url}"')
        lines += ['[sources.m]\nkind = "mqtt"\nhost = "127.0.0.1"', f"port = {broker.port}"]
        lines += [f'version = "{options.version}"', *(f'tags."{t}" = "{t}"' for t in TAGS)]
        service = Boilerwatch(folder, port, "run", write_plant(folder, "\n".join(lines)))
        stack.enter_context(service)
        wait_until(lambda: not service.problems())
        process = psutil.Process(service.process.pid)

        def unstored(sent: int) -> float:
            metrics = service.metrics()
            ticks.append(metrics["engine_tick_seconds"])
            waiting = metrics["journal_waiting_readings"] + metrics["store_backlog_readings"]
            return sent - metrics["source_readings_total", "m"] + waiting

        def sample(sent: int) -> None:
            megabytes.append(process.memory_info().rss / 1e6)
            if len(megabytes) % 5 == 0:  # not in the publisher's thread, which must keep time
                threading.Thread(target=lambda: behind.append(unstored(sent))).start()

        before = cpu_seconds(process)
        publish(broker.port, options.rate, options.seconds, sample)
        ended = time.monotonic()
        wait_until(lambda: unstored(total) <= 0, 300)
        drained, used = time.monotonic() - ended, cpu_seconds(process) - before
        if options.store == "influxdb":
            stored = influx.rows("boilerwatch", "SELECT count(value) FROM reading")[0]["count"]
        else:
            with closing(sqlite3.connect(folder / "data" / "store.sqlite")) as db:
                (stored,) = db.execute("SELECT count(*) FROM reading").fetchone()
    size = len(megabytes) // 6
    sixths = [statistics.median(megabytes[n * size : (n + 1) * size]) for n in range(6)]
    print(f"service:   {used:.1f} s CPU; {stored:,} of {total:,} readings stored")
    print(f"  at most {max(behind) / options.rate:.1f} s behind; all stored {drained:.1f} s after")
    print(f"  {max(megabytes):.0f} MB at most; in each sixth", *(f"{one:.0f}" for one in sixths))
    print(f"  the longest tick took {max(ticks):.1f} s")
    assert stored == total
    return used


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=120)
    parser.add_argument("--rate", type=int, default=10_000)
    parser.add_argument("--store", choices=["influxdb", "embedded"], default="influxdb")
    parser.add_argument("--version", choices=["3.1.1", "5"], default="3.1.1")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        ours, bare = run_service(Path(folder), options), run_baseline(Path(folder), options)
    print(f"The service takes {ours / bare:.1f} times the CPU of the baseline.")


if __name__ == "__main__":
    main()
