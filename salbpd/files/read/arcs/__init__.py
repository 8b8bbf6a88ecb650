"""The precedences: lists beside the tasks, pairs, and matrices, on any sheet or in a second file.

May import `model`, `cells` and `tables`.
"""
