"""A track layout made from lines and stations, for a user who has not drawn one.

`throats` decides which stations have points, `signals` places the signals, and `layout` cuts the
track into the sections that one train holds at a time.
"""
