"""The jobs that every peer holds: their catalog, their gossip, and the answers to clients.

May import `membership`.
"""
