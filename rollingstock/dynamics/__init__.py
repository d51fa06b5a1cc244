"""How a train moves under the forces on it.

A `course` is the track as one train feels it, and its `envelope` is the highest speed allowed at
each place. The kernel in `motion` follows a driving plan under that envelope and gives a running
`curve`. Every engine and study moves its trains with that one kernel.
"""
