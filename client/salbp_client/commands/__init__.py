"""The subcommands, a module for each or for a family.

May import the rest of the client.
"""
