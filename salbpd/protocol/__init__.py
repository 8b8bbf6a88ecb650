"""What peers say to each other, as a state machine without I/O, clock or threads. Start at `peer`.

May import `work` and `model`.
"""
