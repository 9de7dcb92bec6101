"""The paper's constructions and random workloads."""
