"""The command of the compose stack's simulator."""

import typer

from boilerwatch.cli.commands import PlantFile

commands = typer.Typer()


@commands.command(hidden=True)
def simulate(plant: PlantFile) -> None:
    """Publish the simulated plant's readings to the plant file's MQTT broker, until stopped."""
    from boilerwatch.cli.simulating import simulate_plant

    simulate_plant(plant)
