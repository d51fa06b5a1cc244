"""The railway at the signaller's scale: sections of track, points and signals.

`generated` lays the track out from lines and stations. A train's way through it is a path
(`paths`), and the signals on a path divide it into blocks (`blocks`).
"""
