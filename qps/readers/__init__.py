"""Users' files of b."""
