"""The commission engine: the paper's depth-first search, in bounded memory.

May import `plan` and `kernel`.
"""
