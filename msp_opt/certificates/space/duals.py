"""Vectors that measure lengths from below: u·v ≤ |v| whenever the dual norm of u is at most 1."""

import math

import numpy as np

from msp_opt.certificates.fields import rejecting_bad_input
from msp_opt.errors import CheckError
from msp_opt.model.metric import Metric
from msp_opt.model.points import Integers, Points


def dual_norms(vectors: Integers, metric: Metric) -> list[int]:
    """The dual norm of each row, rounded up to an integer."""
    if metric == "l1":
        return list(np.abs(vectors).max(axis=1).tolist())
    squares = (vectors.astype(object) ** 2).sum(axis=1).tolist()
    return [math.isqrt(square - 1) + 1 if square else 0 for square in squares]


def read_short_vectors(found: object, place: str, count: int, dim: int, metric: Metric) -> Points:
    """`count` vectors of dual norm at most 1."""
    with rejecting_bad_input():
        vectors = Points.parse(found, place)
    if vectors.shape != (count, dim):
        raise CheckError(
            f"{place}: found vectors × coordinates {vectors.shape}; expected {(count, dim)}"
        )
    nonzero = vectors.units[vectors.units.any(axis=1)]
    if max(dual_norms(nonzero, metric), default=0) > 10**vectors.digits:
        raise CheckError(f"{place}: found a vector of dual norm above 1; expected at most 1")
    return vectors
