"""What is kept on disk: tables, provenance and the history."""
