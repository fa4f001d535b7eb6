"""The simulators, which run the gates of a circuit with or without noise."""
