"""The commands and their flags. Each imports what it needs, so that --help answers at once."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from boilerwatch.cli.terminal import printable
from boilerwatch.errors import BoilerwatchError

app = typer.Typer(
    help="Boiler efficiency, losses and alarms from plant tags. It is not a safety system.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

PlantFile = Annotated[Path, typer.Argument(metavar="PLANT", help="The plant file.")]


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"boilerwatch {version('boilerwatch')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


@app.command()
def demo(
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="The page's port. Default: 8080, or else a free one."),
    ] = None,
) -> None:
    """Run the whole service on a simulated plant."""
    from boilerwatch.cli.serving import serve_demo

    serve_demo(port)


@app.command()
def init(
    plant: Annotated[
        Path, typer.Argument(metavar="PLANT", help="The file to write. It must not exist.")
    ] = Path("plant.toml"),
) -> None:
    """Write a commented plant file to start from."""
    from boilerwatch.cli.plant_files import write_template

    write_template(plant)


@app.command()
def check(plant: PlantFile) -> None:
    """Validate a plant file, and say which results it gives."""
    from boilerwatch.cli.plant_files import check_plant

    check_plant(plant)


@app.command()
def calc(
    plant: PlantFile,
    json: Annotated[bool, typer.Option("--json", help="Print {boiler: {column: value}}.")] = False,
) -> None:
    """Print the heat balance for constant inputs."""
    from boilerwatch.cli.balance_sheet import print_balances

    print_balances(plant, json)


@app.command()
def run(plant: PlantFile) -> None:
    """Collect, compute, alarm and serve the page, until stopped."""
    from boilerwatch.cli.serving import serve_plant

    serve_plant(plant)


@app.command()
def backfill(
    plant: PlantFile,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE", help="Wide CSV exports. Default: the store's readings."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="F", help="Write results to .csv, .parquet or .xlsx; store nothing."),
    ] = None,
    alarms_out: Annotated[
        Path | None, typer.Option(metavar="F", help="Write the alarm events to this file.")
    ] = None,
    interval: Annotated[
        str | None,
        typer.Option(metavar="D", help="Average over intervals such as 10min. Default: each row."),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="T", help="Start here, such as 2026-01-14T06:00."),
    ] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="T", help="Stop before this.")] = None,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="Of times that name none. Default: the plant's."),
    ] = None,
    day_first: Annotated[
        bool | None,
        typer.Option("--day-first/--month-first", help="How to read 03/04/2026, if in doubt."),
    ] = None,
    decimal_comma: Annotated[
        bool | None,
        typer.Option("--decimal-comma/--decimal-point", help="How to read 1,204, if in doubt."),
    ] = None,
) -> None:
    """Back-calculate exports, or the readings in the store."""
    from boilerwatch.cli.backfilling import Request, back_calculate_request

    back_calculate_request(
        Request(
            plant=plant,
            files=files or [],
            out=out,
            alarms_out=alarms_out,
            interval=interval,
            start=start,
            end=end,
            timezone=timezone,
            day_first=day_first,
            decimal_comma=decimal_comma,
        )
    )


@app.command()
def grafana(
    plant: PlantFile,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
) -> None:
    """Write Grafana dashboards and their provisioning."""
    from boilerwatch.cli.plant_files import write_grafana_files

    write_grafana_files(plant, out)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page lacks most letters
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="boilerwatch")
    except BoilerwatchError as error:
        print(printable(str(error)), file=sys.stderr)
        sys.exit(2)
