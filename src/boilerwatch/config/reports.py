"""[reports]"""

from dataclasses import dataclass
from pathlib import Path

from boilerwatch.config.section import Section


@dataclass(frozen=True)
class ReportSettings:
    pass


def read_reports(section: Section, folder: Path, connecting: bool) -> ReportSettings:
    section.finish()
    return ReportSettings()
