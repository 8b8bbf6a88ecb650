"""The making of a plan, which settles most trials on the way.

May import `plan`, `kernel`, `explore` and `sweep`.
"""
