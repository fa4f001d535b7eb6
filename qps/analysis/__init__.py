"""Pure functions of stored data: metrics, intervals, claims and regressions."""
