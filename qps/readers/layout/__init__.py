"""Turn a plain table, as text or on a sheet, into its columns.

`lines.py` splits text into fields, and `blocks.py` groups the lines into runs of data. For each run,
`heading.py` accounts for the lines above it and `columns.py` cuts it into columns.
"""
