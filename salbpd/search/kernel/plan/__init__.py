"""The compiled parts of a plan: closure, dominance, lifting, tails, and the LP's sets.

May import the modules of `kernel`.
"""
