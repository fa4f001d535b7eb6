"""What each figure of a study plots, as plain data. figures/painter.py draws it."""
