"""The event graph: each arrival and departure is a node, and its time the longest path to it.

The method is Abe and Araya's. `edited` holds the plan as edited, `constraints` says which arcs it
asks for, `dag` keeps them in arrays and repairs the times, and `live` ties the three together.
"""
