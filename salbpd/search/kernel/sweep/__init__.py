"""The compiled parts of the sweep: its states, their expansion and their mail.

May import the modules of `kernel`.
"""
