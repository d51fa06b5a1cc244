"""CSV and XLSX tables as people keep them.

Every table that a user gives us is read by `table`. The other modules each deal with one thing that
varies from file to file: the encoding, the delimiter or sheet, titles and totals round the records,
and the way that numbers, times and names are written.
"""
