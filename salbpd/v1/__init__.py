"""Python stubs of `protos/salbpd/v1`. `python -m protos.generate` writes them; do not edit them.

May import nothing of ours.
"""
