"""What a peer keeps on disk: the store of jobs, and the copies of sweeps.

May import `protocol`, `wire`, `model` and `system`.
"""
