"""The words that all folders share, as typed records."""
