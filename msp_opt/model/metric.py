"""Lengths of vectors, in floats for searching and in integers for proving."""

import math
from fractions import Fraction
from typing import Literal, TypeAlias

import numpy as np

from msp_opt.model.points import Floats, Integers, largest

Metric: TypeAlias = Literal["l2", "l1"]

# Square roots of integers are taken to 20 places, so each is right to 1e-20 of itself.
_ROOT_SCALE = 10**20


def norms(vectors: Floats, metric: Metric) -> Floats:
    """Lengths along the last axis."""
    lengths: Floats = np.linalg.norm(vectors, ord=1 if metric == "l1" else 2, axis=-1)
    return lengths


def has_roots(metric: Metric, dim: int) -> bool:
    """Whether lengths are square roots, and so in general not decimals."""
    return metric == "l2" and dim > 1


def gauges(vectors: Integers, metric: Metric) -> Integers:
    """Integers in the order of the lengths: the lengths, or their squares where `has_roots`."""
    dim = vectors.shape[-1]
    power = 2 if has_roots(metric, dim) else 1
    if dim * largest(vectors) ** power >= 2**62:
        vectors = vectors.astype(object)
    return np.asarray((np.abs(vectors) ** power).sum(axis=-1), dtype=vectors.dtype)


def gauge_limit(length: Fraction, metric: Metric, dim: int) -> int:
    """The largest gauge of an integer vector that is no longer than `length`."""
    return math.floor(length**2 if has_roots(metric, dim) else length)


def total_length(gauge: Integers, metric: Metric, dim: int) -> Fraction:
    """The sum of the lengths with these gauges: exact, or rounded up where `has_roots`."""
    positive: list[int] = gauge[gauge > 0].tolist()
    if not has_roots(metric, dim):
        return Fraction(sum(positive))
    scale = _ROOT_SCALE**2
    return Fraction(sum(math.isqrt(square * scale - 1) + 1 for square in positive), _ROOT_SCALE)
