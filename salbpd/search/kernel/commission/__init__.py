"""The compiled parts of the depth-first search: stack, order of loads and table of states.

May import the modules of `kernel`.
"""
