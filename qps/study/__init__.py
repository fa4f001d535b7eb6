"""A study: its keys, its frozen form, its cells, its plan, and `qps.run`."""
