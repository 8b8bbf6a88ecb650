"""From a file's bytes to grids of cells: delimited text and workbooks.

May import `model`.
"""
