import pytest

from msp_opt import load


@pytest.fixture
def read(tmp_path):
    """Load text or bytes as a trace. `read.said` keeps what the user was told."""

    def read(content, name="trace.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        lines = []
        instance = load(path, **{"k": 1, "m_s": 1, "report": lines.append} | options)
        read.said = "\n".join(lines)
        return instance

    return read
