"""Who holds which part of the search tree: the paper's ledger and pacing.

May import no other package of `protocol`.
"""
