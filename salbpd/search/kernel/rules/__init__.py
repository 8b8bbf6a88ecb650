"""What a line's rules and today's stations add to the listing of loads. A plain line runs none of it.

May import the modules of `kernel`.
"""
