"""Tells a table's tasks from its totals, headings, remarks and the blocks below it.

A row in doubt counts as a task, and a whole block in doubt is refused. All else is listed as unused.
May import `model`, `cells` and `tables`.
"""
