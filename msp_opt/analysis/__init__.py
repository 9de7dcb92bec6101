"""Experiments that set online algorithms against the optimum."""
