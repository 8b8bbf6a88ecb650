"""Finds the table of tasks among grids of cells, and what each of its columns holds.

May import `model` and `cells`.
"""
