"""What a planner can do to a project. Each step makes a new project of an old one, with no I/O.

May import the groups of options, and `salbpd`.
"""
