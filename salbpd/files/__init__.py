"""Users' files: `read` makes lines of them, and `write` saves results.

May import `model` and `report`.
"""
