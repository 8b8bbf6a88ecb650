"""A real line's rules: what they are, whether a balance keeps them, and which of them cannot hold together.

May import the modules of `model`.
"""
