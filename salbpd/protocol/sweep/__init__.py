"""A sweep's states on the move: to their owners, to the disks, and back.

May import `course` and `membership`.
"""
