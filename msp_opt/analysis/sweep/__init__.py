"""A grid of experiments, one CSV row a run."""

from msp_opt.analysis.sweep.running import sweep

__all__ = ["sweep"]
