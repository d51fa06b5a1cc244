"""From the file's records, in the planner's units, to the SI objects that the engines use."""
