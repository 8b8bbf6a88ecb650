"""From a file's bytes to grids of cells: delimited text, workbooks, JSON and DOT.

May import `model`, and the words of `tables.headers`.
"""
