"""Results and progress, for a terminal and as JSON.

May import `salbpd`.
"""
