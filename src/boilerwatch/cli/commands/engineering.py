"""The commands that work on the plant file alone."""

from pathlib import Path
from typing import Annotated

import typer

from boilerwatch.cli.commands import PlantFile

commands = typer.Typer()


@commands.command()
def calc(
    plant: PlantFile,
    json: Annotated[bool, typer.Option("--json", help="Print {boiler: {column: value}}.")] = False,
) -> None:
    """Print the heat balance for constant inputs."""
    from boilerwatch.cli.balance_sheet import print_balances

    print_balances(plant, json)


@commands.command()
def grafana(
    plant: PlantFile,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
) -> None:
    """Write Grafana dashboards and their provisioning."""
    from boilerwatch.cli.plant_files import write_grafana_files

    write_grafana_files(plant, out)
