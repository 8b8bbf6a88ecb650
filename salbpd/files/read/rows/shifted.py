"""In a text file, a separator inside an unquoted cell moves the rest of its row to the right."""

import re

from salbpd.files.read.tables.columns import Columns
from salbpd.files.read.tables.table import Table


def refuse_shifted_cells(table: Table, columns: Columns, rows: list[int]) -> None:
    sheet = table.sheet
    if not sheet.separator or table.header_row is None or sheet.turned:
        return
    width = len(sheet.rows[table.header_row])
    narrowest = min(len(sheet.rows[row]) for row in rows)
    ends_in_list, lists = width - 1 in columns.links, {*columns.links, *columns.matrix}
    # With a decimal comma in every time, every row is too wide, and the decimals would pass for ids.
    after_times = (sheet.cell(row, columns.times[0] + 1) for row in rows)
    split_times = sheet.separator == "," and all(map(str.isdecimal, after_times))
    # Words in every row's last cell are a column that has no header.
    worded = (len(cells := sheet.rows[row]) == narrowest and re.search(r"[^\W\d]", cells[-1]) for row in rows)
    if len(rows) > 2 and not split_times and all(worded):
        return
    for row in rows:
        cells = sheet.rows[row]
        surplus = any(cell for k, cell in enumerate(cells[width:], width) if k not in lists)
        uneven = len(cells) > max(width, narrowest) and not (ends_in_list and cells[-1])
        if surplus or uneven or (split_times and narrowest > width and ends_in_list):
            raise sheet.place(row).refusal(
                f"it has {len(cells)} cells but the header has {width}; put lists, names "
                f"and decimals that hold a {sheet.separator!r} in double quotes"
            )
