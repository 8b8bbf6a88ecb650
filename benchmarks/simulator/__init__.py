"""The third driver of the protocol: a whole cluster in one thread, on a virtual clock.

May import the product.
"""
