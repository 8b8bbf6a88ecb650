"""The explore engine: beams that look for better balances.

May import `plan` and `kernel`.
"""
