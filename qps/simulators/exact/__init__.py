"""`exact`: a solver's gate list, run without shots or noise."""
