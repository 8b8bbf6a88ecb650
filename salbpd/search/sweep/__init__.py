"""The sweep engine: a search that remembers every state, each on the worker that owns it.

May import `plan` and `kernel`.
"""
