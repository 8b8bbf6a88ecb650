"""The peer as a process: gRPC, worker threads, the store and the settings.

May import every package of `salbpd` but `files` and `report`.
"""
