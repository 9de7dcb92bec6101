import pytest
from matplotlib.figure import Figure

import msp_opt


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture(scope="package")
def demo():
    return msp_opt.compare(msp_opt.load("example:demo"))


@pytest.fixture(scope="package")
def plane_run():
    return msp_opt.run(msp_opt.generate("walk", n=8, dim=2, m_c=3, seed=1), "ums")


@pytest.fixture(scope="package")
def coin():
    return msp_opt.certify("theorem-1", x=3, algorithms=[])
