"""The commands that work on a historian's exports."""

from pathlib import Path
from typing import Annotated

import typer

from boilerwatch.cli.commands import PlantFile
from boilerwatch.errors import BoilerwatchError

commands = typer.Typer()

# For every command that reads exports. Each is a field of `request.Request`.
Files = Annotated[
    list[Path] | None,
    typer.Argument(metavar="FILE", help="Exports, or folders. Default: the store's readings."),
]
Interval = Annotated[
    str | None,
    typer.Option(metavar="D", help="Average over intervals such as 10min. Default: each row."),
]
Start = Annotated[
    str | None, typer.Option("--from", metavar="T", help="Start here, such as 2026-01-14T06:00.")
]
End = Annotated[str | None, typer.Option("--to", metavar="T", help="Stop before this.")]
Timezone = Annotated[
    str | None,
    typer.Option(metavar="ZONE", help="Of times that name none. Default: the plant's, else UTC."),
]
DayFirst = Annotated[
    bool | None,
    typer.Option("--day-first/--month-first", help="How to read 03/04/2026, if in doubt."),
]
DecimalComma = Annotated[
    bool | None,
    typer.Option("--decimal-comma/--decimal-point", help="How to read 1,204, if in doubt."),
]
Sheet = Annotated[
    str | None, typer.Option(metavar="NAME", help="The workbook's sheet, if several hold data.")
]
Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Of text that is not Unicode, such as cp1251 or gbk."),
]
GoodQuality = Annotated[
    int | None,
    typer.Option(metavar="CODE", help="The code for good in a quality column, if in doubt."),
]


@commands.command()
def init(
    plant: Annotated[
        Path, typer.Argument(metavar="PLANT", help="The file to write. It must not exist.")
    ] = Path("plant.toml"),
    source: Annotated[
        Path | None,
        typer.Option("--from", metavar="FILE", help="Draft it from this export's tags and units."),
    ] = None,
    timezone: Timezone = None,
    day_first: DayFirst = None,
    decimal_comma: DecimalComma = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    good_quality: GoodQuality = None,
) -> None:
    """Write a commented plant file to start from."""
    from boilerwatch.cli.drafting import write_draft, write_template
    from boilerwatch.cli.request import ReadFlags

    flags = ReadFlags(
        timezone=timezone,
        day_first=day_first,
        decimal_comma=decimal_comma,
        sheet=sheet,
        encoding=encoding,
        good_quality=good_quality,
    )
    if source:
        write_draft(plant, source, flags)
    elif flags != ReadFlags():
        raise BoilerwatchError("The flags for reading an export need --from FILE.")
    else:
        write_template(plant)


@commands.command()
def convert(
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Exports, or folders.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="F", help="Write to .csv, .parquet or .xlsx. Default: print CSV."),
    ] = None,
    timezone: Timezone = None,
    day_first: DayFirst = None,
    decimal_comma: DecimalComma = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    good_quality: GoodQuality = None,
) -> None:
    """Show how exports are read: time, tag, value, quality."""
    from boilerwatch.cli.converting import convert_exports
    from boilerwatch.cli.request import ReadFlags

    flags = ReadFlags(
        timezone=timezone,
        day_first=day_first,
        decimal_comma=decimal_comma,
        sheet=sheet,
        encoding=encoding,
        good_quality=good_quality,
    )
    convert_exports(files, out, flags)


@commands.command()
def backfill(
    plant: PlantFile,
    files: Files = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="F", help="Write results to .csv, .parquet or .xlsx; store nothing."),
    ] = None,
    alarms_out: Annotated[
        Path | None, typer.Option(metavar="F", help="Write the alarm events to this file.")
    ] = None,
    report: Annotated[
        list[Path] | None,
        typer.Option(metavar="F", help="Also report on each shift: .html, .pdf, .xlsx or .json."),
    ] = None,
    interval: Interval = None,
    start: Start = None,
    end: End = None,
    sources: Annotated[
        list[str] | None,
        typer.Option(
            "--source", metavar="NAME", help="Read this source's own history, in place of files."
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Calculate on this Dask cluster, and not here."),
    ] = None,
    timezone: Timezone = None,
    day_first: DayFirst = None,
    decimal_comma: DecimalComma = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    good_quality: GoodQuality = None,
) -> None:
    """Back-calculate exports, a source's history, or the readings in the store."""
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
            sources=sources or [],
            scheduler=scheduler,
            timezone=timezone,
            day_first=day_first,
            decimal_comma=decimal_comma,
            sheet=sheet,
            encoding=encoding,
            good_quality=good_quality,
        ),
        report or [],
    )
