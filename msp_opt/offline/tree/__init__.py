"""The best online algorithm against a distribution on the line."""
