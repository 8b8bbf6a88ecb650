"""The search on one core: against other solvers, and against known bounds.

May import the product.
"""
