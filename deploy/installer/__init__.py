"""What `deploy/install` runs: the service on Linux and on Windows, and a planner's commands on Windows.

May import the standard library and what of `salbpd` needs no more, because nothing is installed yet.
"""
