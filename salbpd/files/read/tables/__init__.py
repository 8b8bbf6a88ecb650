"""From grids of cells to a line: finding the table, and what each column and row holds.

May import `model` and `cells`.
"""
