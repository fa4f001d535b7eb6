"""Draws figures with Matplotlib: the charts of a study, and the figures of the paper."""
