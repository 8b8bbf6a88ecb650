"""Who is in the cluster: the token ring, and each epoch's links and tree.

May import no other package of `protocol`.
"""
