"""A real cluster on one machine: for the quickstart, the chaos runs and the benchmarks.

May import the product.
"""
