"""Other tools' files for one train on one path: railtoolkit's and TTOBench's.

`files` recognises each file by its content and hands it to its reader.
"""
