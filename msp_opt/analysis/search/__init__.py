"""Instances on which an online algorithm does worst."""

from msp_opt.analysis.search.searching import search

__all__ = ["search"]
