"""The salbp-client command.

May import all of `salbpd` but `daemon`.
"""
