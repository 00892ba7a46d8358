"""`init`: a plant file to start from."""

from importlib.resources import files
from pathlib import Path

from boilerwatch.cli.terminal import tell
from boilerwatch.errors import BoilerwatchError


def write_template(path: Path) -> None:
    if path.is_dir():
        path /= "plant.toml"
    template = files("boilerwatch.config").joinpath("template.toml").read_bytes()
    try:
        with path.open("xb") as file:
            file.write(template)
    except FileExistsError:
        raise BoilerwatchError(f"{path}: exists already. Name another file.") from None
    except OSError as error:
        raise BoilerwatchError(f"{path}: cannot be written: {error.strerror}.") from None
    tell([f"Wrote {path}. Edit it, then run: boilerwatch check {path}"])
