"""The optimum in two and more dimensions."""
