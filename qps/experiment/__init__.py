"""This folder turns cells into the circuits that they need, and on simulated devices into raw counts."""
