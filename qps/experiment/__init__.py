"""From cells to raw counts."""
