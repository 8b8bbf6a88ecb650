"""What more workers gain, on real cores and on simulated ones.

May import the product, `simulator` and `deploy.rig`.
"""
