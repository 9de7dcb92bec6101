"""Recheck everything that a solution claims, with no solver."""

from fractions import Fraction

from msp_opt.certificates.k_server import toll_bound
from msp_opt.certificates.line import price_bound
from msp_opt.certificates.tree import verify_lower_bound
from msp_opt.certificates.verdict import Verdict
from msp_opt.errors import CheckError, InputError
from msp_opt.model.distribution import Distribution
from msp_opt.model.instance import Instance
from msp_opt.model.lower_bound import LowerBound
from msp_opt.model.numbers import describe, spelled
from msp_opt.model.schedule import first_speeding, schedule_cost
from msp_opt.model.solution import Solution, status_of

_STATED_PRECISION = Fraction(1, 10**12)


def verify(
    solution: Solution | LowerBound, instance: Instance | Distribution | None = None
) -> Verdict:
    """Recheck every claim of a result of `solve` or `certify` in exact arithmetic.

    If `instance` is given, the result must also be about that instance or distribution.
    """
    if isinstance(solution, LowerBound):
        if isinstance(instance, Instance):
            raise InputError("found an instance; a lower bound is about a distribution")
        return verify_lower_bound(solution, instance)
    if not isinstance(solution, Solution):
        raise InputError(
            f"found {describe(solution)}; expected a result of solve or certify, such as "
            "load_solution(path)"
        )
    try:
        if instance is not None and instance != solution.instance:
            raise CheckError("the solution is about another instance than the one given")
        cost = _checked_cost(solution)
        _check_bound(solution, cost)
    except CheckError as error:
        return Verdict(valid=False, reason=str(error))
    return Verdict(True, solution.status.value, float(cost), solution.lower_bound)


def _checked_cost(solution: Solution) -> Fraction:
    instance, claims = solution.instance, solution.exact
    shape = (instance.n, instance.k, instance.dim)
    if claims.positions.shape != shape:
        raise CheckError(
            f"positions: found steps × servers × coordinates {claims.positions.shape}; "
            f"the instance has {shape}"
        )
    cost = schedule_cost(instance, claims.positions, solution.problem)
    if solution.problem == "k-server":
        if cost.service:
            raise CheckError("positions: a request is not reached by any server")
    elif speeding := first_speeding(instance, claims.positions, instance.exact.m_s):
        raise CheckError(
            f"positions: in step {speeding.step}, server {speeding.server} moves "
            f"{speeding.distance!r}, which is more than m_s = {instance.m_s!r}"
        )
    for key, stated, true in (
        ("cost", claims.cost, cost.total),
        ("movement", claims.movement, cost.movement),
        ("service", claims.service, cost.service),
    ):
        if abs(stated - true) > _STATED_PRECISION * true:
            raise CheckError(
                f"{key}: stated as {spelled(stated)}; the positions give {spelled(true)}"
            )
    return cost.total


def _check_bound(solution: Solution, cost: Fraction) -> None:
    stated = solution.exact.lower_bound
    proven = max(Fraction(0), _proven_bound(solution))
    if stated > proven:
        raise CheckError(
            f"lower_bound: stated as {spelled(stated)}; "
            f"the certificate proves only {spelled(proven)}"
        )
    status = status_of(cost, stated, solution.instance.dim)
    if solution.status != status:
        raise CheckError(
            f"status: stated as {solution.status}; a cost of {spelled(cost)} with a lower bound "
            f"of {spelled(stated)} is {status}"
        )


def _proven_bound(solution: Solution) -> Fraction:
    instance, certificate = solution.instance, solution.certificate
    if solution.problem == "k-server":
        _expect_kind(solution, "tolls")
        return toll_bound(instance, certificate)
    if instance.dim == 1:
        _expect_kind(solution, "prices")
        return price_bound(instance, certificate, solution.exact.positions)
    if instance.n == 0:
        return Fraction(0)
    from msp_opt.certificates.space.bound import space_bound

    return space_bound(instance, certificate)


def _expect_kind(solution: Solution, kind: str) -> None:
    found = solution.certificate.get("kind")
    if found != kind:
        raise CheckError(f"certificate.kind: found {describe(found)}; this problem needs {kind!r}")
