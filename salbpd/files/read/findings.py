"""What was found in a file, as far as the reading got."""

from dataclasses import dataclass, field

from salbpd.files.read.cells.sheet import Sheet
from salbpd.files.read.options import Reading
from salbpd.files.read.refusal import RefusalError


@dataclass
class Findings:
    """Rows and columns count from 0. It ends with either a `reading` or a `refusal`."""

    sheets: list[Sheet] = field(default_factory=list)
    """Of both files. There are none in a format without cells."""
    sheet: Sheet | None = None
    """The one that holds the tasks."""
    turned: bool = False
    """It has a column for each task, so rows and columns swap their meanings in the next three."""
    header_row: int | None = None
    task_rows: list[int] = field(default_factory=list)
    roles: dict[int, str] = field(default_factory=dict)
    """What each used column holds, and `ignored` for those left out on purpose."""
    reading: Reading | None = None
    refusal: RefusalError | None = None
