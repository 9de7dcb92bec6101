"""Loading instances, traces, distributions and solutions."""

from typing import Any

from msp_opt.files import documents
from msp_opt.files.json_reading import parse_document
from msp_opt.files.sources import Source, errors_named, read_bytes
from msp_opt.model.instance import Instance
from msp_opt.model.solution import Solution


def load(source: Source, **options: Any) -> Instance:
    """Read an instance file."""
    with errors_named(source):
        document = parse_document(read_bytes(source))
        document |= {key: options[key] for key in ("m_s", "D") if options.get(key) is not None}
        return documents.instance_from_document(document)


def load_solution(source: Source) -> Solution:
    """Read a solution file as it stands. Only `verify` tells whether its claims are true."""
    with errors_named(source):
        return documents.solution_from_document(parse_document(read_bytes(source)))


def load_distribution(source: Source) -> Any:
    """Read a distribution file."""
    with errors_named(source):
        return documents.distribution_from_document(parse_document(read_bytes(source)))
