"""Readers and writers for other tools' files.

`gtfs` and `oudia` read and write timetables. Those formats say nothing of signals or rolling stock,
so a reader gives only a *draft* scenario, and `completion` supplies the rest. `importing`
recognises the format and runs both steps. `single_run` reads the files for one train on one path.
"""
