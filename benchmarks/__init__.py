"""Measurements. Run each as `python -m benchmarks.NAME`.

May import the product and `deploy.rig`, but no test.
"""
