"""A dispatcher's edits: the plan as edited so far, and what each kind of edit does to it.

Every change goes through a journal, so that an undo or a refused edit can be rolled back.
"""
