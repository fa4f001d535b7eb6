"""One problem in, v(x) out."""
