"""Tensor networks that are long and narrow: how to order, contract and sample them."""
