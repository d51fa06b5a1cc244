"""What the makers of timetables share: the slot search, and turnbacks."""
