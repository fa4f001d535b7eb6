"""One file for each solver circuit."""
