"""`backup` and `copy-history`."""

from collections import Counter
from pathlib import Path

from boilerwatch.cli.terminal import counted, tell
from boilerwatch.config.plant_file import Use, load_plant
from boilerwatch.errors import BoilerwatchError
from boilerwatch.ingest.sources import CERTIFICATES
from boilerwatch.store.copying import back_up, copy_history
from boilerwatch.store.embedded import FILE_NAME, EmbeddedStore
from boilerwatch.store.influx import InfluxStore


def back_up_plant(path: Path, target: Path) -> None:
    plant = load_plant(path)
    copied = back_up(plant.service.data_dir, target, [CERTIFICATES, "reports.json", "reports"])
    notes = ["The history in InfluxDB is not in it: back that up with InfluxDB's own tools."]
    tell([f"Copied {', '.join(copied)} to {target}.", *(notes if plant.influx else [])])


def copy_to_influx(path: Path) -> None:
    plant = load_plant(path, Use.STORE)
    file = plant.service.data_dir / FILE_NAME
    if plant.influx is None:
        raise BoilerwatchError(f'{path}: names no InfluxDB. Add [store] with kind = "influxdb".')
    if not file.exists():
        raise BoilerwatchError(f"{file}: does not exist, so there is no history to copy.")
    totals = Counter(dict.fromkeys(("reading", "result", "alarm event"), 0))
    refused, reason = 0, ""
    with EmbeddedStore(file) as source, InfluxStore(plant.influx) as target:
        tell([f"Copying {source.description} to {target.description} ..."])
        for copied in copy_history(source, target):
            totals[copied.kind] += copied.rows
            if copied.refused:
                refused, reason = refused + len(copied.refused), copied.refused[0].reason
    tell([f"Copied {', '.join(counted(rows, kind) for kind, rows in totals.items())}."])
    if refused:
        raise BoilerwatchError(
            f"{target.description} refused {counted(refused, 'point')}: {reason}. "
            f"{file} still has them."
        )
