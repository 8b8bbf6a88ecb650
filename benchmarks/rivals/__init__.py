"""Other solvers, for the race. None of them comes with this project.

May import the product.
"""
