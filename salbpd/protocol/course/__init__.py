"""What a job's next round does. Every peer derives the same from the same summaries.

May import `commission`.
"""
