"""The commands and their flags. Each imports what it needs, so that --help answers at once."""

from pathlib import Path
from typing import Annotated

import typer

PlantFile = Annotated[Path, typer.Argument(metavar="PLANT", help="The plant file.")]
