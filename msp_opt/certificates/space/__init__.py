"""Checkers of lower bounds in two and more dimensions. docs/methods-space.md has the proofs."""
