"""Reading the parts of a certificate, none of which can be trusted."""

from msp_opt.errors import CheckError, InputError
from msp_opt.model.points import Points
from msp_opt.model.solution import Certificate


def read_numbers(certificate: Certificate, key: str, count: int | None = None) -> Points:
    """The flat list of numbers under `key`, of length `count` if that is given."""
    place = f"certificate.{key}"
    try:
        numbers = Points.parse(certificate.get(key), place, depth=1)
    except InputError as error:
        raise CheckError(str(error)) from None
    if count is not None and len(numbers) != count:
        raise CheckError(f"{place}: found {len(numbers)} numbers; expected {count}")
    return numbers
