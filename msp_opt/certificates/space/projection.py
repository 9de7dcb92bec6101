"""Projecting an instance on a line shortens every distance, so the line's bound holds for it."""

from fractions import Fraction

from msp_opt.certificates.line import price_bound
from msp_opt.certificates.space.duals import read_short_vectors
from msp_opt.errors import CheckError, InputError
from msp_opt.model.instance import Instance
from msp_opt.model.points import Points
from msp_opt.model.solution import Certificate


def projection_bound(instance: Instance, certificate: Certificate) -> Fraction:
    return price_bound(projected(instance, certificate.get("direction")), certificate)


def projected(instance: Instance, direction: object) -> Instance:
    """The instance on the line, exactly, with its first request at 0."""
    place, data = "certificate.direction", instance.exact
    rows = direction[None] if isinstance(direction, Points) else [direction]
    axis = read_short_vectors(rows, place, 1, instance.dim, instance.metric)

    def along(points: Points) -> Points:
        offsets = (points - data.requests[0]).units.astype(object)
        return Points(offsets @ axis.units.astype(object).T, points.digits + axis.digits)

    try:
        return Instance(along(data.start), along(data.requests), data.m_s, data.D)
    except InputError as error:
        raise CheckError(f"{place}: the projection is out of range: {error}") from None
