"""The plan: a trial's numbering, lifted times, weight rows and bounds, the same on every peer.

May import `kernel`, `work` and `model`.
"""
