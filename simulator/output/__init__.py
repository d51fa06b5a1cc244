"""A result or a timetable as files.

`saving` writes the results folder and reads it back, with `table_files` for each CSV or Parquet
table. `exporting` writes other programs' formats. Files are written in a temporary folder and then
moved into place, so a failure leaves the earlier files as they were.
"""
