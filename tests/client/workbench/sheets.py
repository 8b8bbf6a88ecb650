"""A pump's line, as planners would save it."""

import openpyxl

HEADER = ["Task", "Name", "Time 2023 (s)", "Time 2024 (s)", "Predecessors", "Machine", "Current station"]
ROWS = [
    ["A", "Place housing", 20, 22, "", "", "S1"],
    ["B", "Press bearing", 35, 30, "A", "Press", "S1"],
    ["C", "Fit shaft", 28, 26, "B", "Press", "S2"],
    ["D", "Fit impeller", 31, 33, "C", "Driver", "S2"],
    ["E", "Seal", 14, 12, "A", "Glue", "S3"],
    ["F", "Wind stator", 45, 44, "", "Winder", "S3"],
    ["G", "Insert stator", 24, 25, "F", "Press", "S4"],
    ["H", "Join motor", 38, 36, "D; G", "Driver", "S4"],
    ["I", "Wire box", 27, 29, "G", "", "S5"],
    ["J", "Close cover", 18, 17, "E; H", "Driver", "S5"],
    ["K", "Leak test", 42, 40, "I; J", "Rig", "S6"],
    ["L", "Label", 9, 8, "K", "", "S6"],
]
"""The times of 2024 add up to 322, so a cycle time of 70 needs five stations. Today's line has six."""


def two_time_columns(folder):
    book = openpyxl.Workbook()
    for row in HEADER, *ROWS:
        book.active.append(row)
    book.save(folder / "pump.xlsx")
    return folder / "pump.xlsx"


def plain(folder):
    """Only the times of 2024."""
    lines = (",".join(map(str, row[:2] + row[3:])) + "\n" for row in (HEADER, *ROWS))
    (folder / "pump.csv").write_text("".join(lines), encoding="utf-8")
    return folder / "pump.csv"
