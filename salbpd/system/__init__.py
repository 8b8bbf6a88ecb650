"""All that differs between operating systems and between PCs.

May import nothing of ours.
"""
