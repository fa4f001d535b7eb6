"""Order, contract and sample tensor networks that are long and narrow.

Read `network.py` first, then `order.py`, which explains the words sweep and front.
"""
