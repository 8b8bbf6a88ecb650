"""From columns, sheets of pairs and .alb sections to a line's rules, and back to columns.

May import `model`, `cells`, `tables` and `arcs`.
"""
