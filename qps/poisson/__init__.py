"""The classical problem: grid, reference solution and right-hand sides."""
