"""From a table's columns to a line's rules, and back.

May import `model`, `cells` and `tables`.
"""
