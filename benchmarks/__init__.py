"""The asv suite. Lower is better for every number."""
