"""The commands of an operator and of the lab."""

from pathlib import Path
from typing import Annotated

import typer

from boilerwatch.cli.commands import PlantFile, exports

commands = typer.Typer()
alarms = typer.Typer(
    help="List, acknowledge and shelve alarms, and see how they perform.", no_args_is_help=True
)
commands.add_typer(alarms, name="alarms")

BoilerName = Annotated[str, typer.Argument(metavar="BOILER", help='Its name, or "(service)".')]
AlarmName = Annotated[str, typer.Argument(metavar="ALARM", help="Its name.")]
By = Annotated[str | None, typer.Option(metavar="NAME", help="Who does it. Default: your log-in.")]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


@commands.command()
def water(
    plant: PlantFile,
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Lab logs.")],
    json: AsJson = False,
    boiler: Annotated[str | None, typer.Option(metavar="NAME", help="Only this one.")] = None,
    store: Annotated[
        bool, typer.Option("--store", help="Also give the samples to the service.")
    ] = False,
    timezone: exports.Timezone = None,
    day_first: exports.DayFirst = None,
    decimal_comma: exports.DecimalComma = None,
    sheet: exports.Sheet = None,
    encoding: exports.Encoding = None,
    good_quality: exports.GoodQuality = None,
) -> None:
    """Check a lab log against the water's limits."""
    from boilerwatch.cli.request import ReadFlags
    from boilerwatch.cli.water_log import check_log

    flags = ReadFlags(
        timezone=timezone,
        day_first=day_first,
        decimal_comma=decimal_comma,
        sheet=sheet,
        encoding=encoding,
        good_quality=good_quality,
    )
    check_log(plant, files, boiler, flags, json, store)


def _act(plant: Path, boiler: str, alarm: str, event: str, by: str | None, *more: str) -> None:
    from boilerwatch.cli.alarming import act

    act(plant, boiler, alarm, event, by, *more)


@alarms.command("list")
def list_alarms(plant: PlantFile, json: AsJson = False) -> None:
    """Show every alarm that is not normal."""
    from boilerwatch.cli.alarming import list_alarms

    list_alarms(plant, json)


@alarms.command()
def acknowledge(plant: PlantFile, boiler: BoilerName, alarm: AlarmName, by: By = None) -> None:
    """Say that an alarm has been seen."""
    _act(plant, boiler, alarm, "acknowledged", by)


@alarms.command()
def shelve(
    plant: PlantFile,
    boiler: BoilerName,
    alarm: AlarmName,
    duration: Annotated[str, typer.Option("--for", metavar="D", help="Such as 8h; 7 d at most.")],
    reason: Reason,
    by: By = None,
) -> None:
    """Hide an alarm for a while."""
    _act(plant, boiler, alarm, "shelved", by, reason, duration)


@alarms.command()
def unshelve(plant: PlantFile, boiler: BoilerName, alarm: AlarmName, by: By = None) -> None:
    """Take an alarm off the shelf."""
    _act(plant, boiler, alarm, "unshelved", by)


@alarms.command()
def disable(
    plant: PlantFile, boiler: BoilerName, alarm: AlarmName, reason: Reason, by: By = None
) -> None:
    """Take an alarm out of service."""
    _act(plant, boiler, alarm, "disabled", by, reason)


@alarms.command()
def enable(plant: PlantFile, boiler: BoilerName, alarm: AlarmName, by: By = None) -> None:
    """Return an alarm to service."""
    _act(plant, boiler, alarm, "enabled", by)


@alarms.command("test")
def send_test(plant: PlantFile) -> None:
    """Send a test notice to each channel of the plant file."""
    from boilerwatch.cli.alarming import send_test

    send_test(plant)


@alarms.command()
def figures(
    plant: PlantFile, start: exports.Start = None, end: exports.End = None, json: AsJson = False
) -> None:
    """Set the stored alarms against the ISA targets. Default: the last 30 days."""
    from boilerwatch.cli.alarming import print_figures

    print_figures(plant, start, end, json)
