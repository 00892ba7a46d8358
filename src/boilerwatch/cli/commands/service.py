"""The commands of the live service."""

from typing import Annotated

import typer

from boilerwatch.cli.commands import PlantFile

commands = typer.Typer()


@commands.command()
def demo(
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="The page's port. Default: 8080, or else a free one."),
    ] = None,
) -> None:
    """Run the whole service on a simulated plant."""
    from boilerwatch.cli.serving import serve_demo

    serve_demo(port)


@commands.command()
def run(plant: PlantFile) -> None:
    """Collect, compute, alarm and serve the page, until stopped."""
    from boilerwatch.cli.serving import serve_plant

    serve_plant(plant)


@commands.command()
def check(plant: PlantFile) -> None:
    """Validate a plant file, and say which results it gives."""
    from boilerwatch.cli.plant_files import check_plant

    check_plant(plant)
