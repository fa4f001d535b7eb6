"""Says what each figure of a study plots, as plain data. figures/sheets.py draws it."""
