"""The contract between the protocol and the search: orders, reports and commissions.

May import `model`.
"""
