"""Running the rounds: orders to the workers, tallies round the tree, and checkpoints.

May import all other packages of `protocol`.
"""
