"""The gRPC services, for clients and for peers.

May import what `daemon` may.
"""
