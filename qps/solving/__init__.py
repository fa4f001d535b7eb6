"""Solves one problem of a user's, from b to v(x). Start reading at solve.py."""
