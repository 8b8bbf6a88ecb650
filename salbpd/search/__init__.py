"""The search: plans, bounds and the engines that a worker runs."""
