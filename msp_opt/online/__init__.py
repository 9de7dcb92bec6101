"""Online algorithms, their guides, and the runner that does their accounting."""
