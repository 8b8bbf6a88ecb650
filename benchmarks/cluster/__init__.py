"""What real daemons cost, and how they recover.

May import the product and `deploy.rig`.
"""
