"""Users' files of b.

`files.py` tells the format and calls its module in `formats/`, which returns a `Table` of columns.
`choice.py` picks b and x from those, and `samples.py` puts them on the grid. Three rules hold:

1. Whatever is left out is certainly not data, or the file is refused.
2. The user can always say what is meant, with `ReadOptions`.
3. What was read, and what was skipped, is always reported, as a `ReadReport`.
"""
