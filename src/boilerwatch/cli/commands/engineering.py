"""The commands of a performance engineer."""

from pathlib import Path
from typing import Annotated

import typer

from boilerwatch.cli.commands import PlantFile, exports

commands = typer.Typer()


@commands.command()
def calc(
    plant: PlantFile,
    json: Annotated[bool, typer.Option("--json", help="Print {boiler: {column: value}}.")] = False,
    compare: Annotated[
        bool, typer.Option("--compare", help="By every method, and why they differ.")
    ] = False,
) -> None:
    """Print the heat balance for constant inputs."""
    from boilerwatch.cli.balance_sheet import print_balances

    print_balances(plant, json, compare)


@commands.command("what-if")
def what_if(
    plant: PlantFile,
    boiler: Annotated[
        str | None, typer.Option(metavar="NAME", help="If there are several.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="K=V", help='Such as "o2=3 %" or "fuels.coal.hhv=24 MJ/kg".'),
    ] = None,
    sweep: Annotated[
        str | None, typer.Option(metavar="K=A..B", help='Such as "fuel_moisture=35..60 %".')
    ] = None,
    steps: Annotated[int, typer.Option(min=2, max=201, metavar="N", help="Of the sweep.")] = 9,
    out: Annotated[
        Path | None, typer.Option(metavar="F", help="Write plots and a Sankey diagram to .html.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print {case: {column: value}}.")] = False,
) -> None:
    """Change or sweep any input, and see what follows."""
    from boilerwatch.cli import what_if

    what_if.what_if(plant, boiler, settings or [], sweep, steps, out, json)


@commands.command()
def fit(
    plant: PlantFile,
    files: exports.Files = None,
    start: exports.Start = None,
    end: exports.End = None,
    interval: exports.Interval = None,
    timezone: exports.Timezone = None,
    day_first: exports.DayFirst = None,
    decimal_comma: exports.DecimalComma = None,
    sheet: exports.Sheet = None,
    encoding: exports.Encoding = None,
    good_quality: exports.GoodQuality = None,
) -> None:
    """Print expected values, fitted to a period of good operation."""
    from boilerwatch.cli.backfilling import Request
    from boilerwatch.cli.fitting import print_expected_points

    print_expected_points(
        Request(
            plant,
            files or [],
            start=start,
            end=end,
            interval=interval,
            timezone=timezone,
            day_first=day_first,
            decimal_comma=decimal_comma,
            sheet=sheet,
            encoding=encoding,
            good_quality=good_quality,
        )
    )


@commands.command()
def grafana(
    plant: PlantFile,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
) -> None:
    """Write Grafana dashboards and their provisioning."""
    from boilerwatch.cli.plant_files import write_grafana_files

    write_grafana_files(plant, out)
