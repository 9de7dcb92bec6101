"""Checkers for lower bounds. Nothing here imports a solver."""
