"""Lines, rules, questions and balances, with the checker and the figures.

May import nothing of ours.
"""
