"""The worker, which answers one trial. Each engine has a package, and `kernel` is what numba compiles.

May import `work`, `model` and `system`.
"""
