"""What carries out the protocol's orders on real threads and a real clock.

May import `protocol`, `search`, `work`, `model` and `system`.
"""
