"""Instances, schedules and solutions: the only definition of cost and of feasibility."""
