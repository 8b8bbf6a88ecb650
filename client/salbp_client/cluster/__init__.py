"""The client's side of a cluster: the connection, and the answers as text and JSON.

May import `output` and `salbpd`.
"""
