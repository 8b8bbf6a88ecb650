"""What numba compiles. All engines list a station's loads through `loads`.

May import `system`.
"""
