"""What is kept on disk: tables, provenance, the history and the job ledger."""
