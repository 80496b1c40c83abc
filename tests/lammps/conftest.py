import pytest
from host import PLUGIN, Host


@pytest.fixture
def serial(tmp_path):
    assert PLUGIN.exists(), f"{PLUGIN} is missing; run scripts/setup.sh"
    return Host(1, tmp_path)


@pytest.fixture(params=[1, 2], ids=["1rank", "2ranks"])
def host(request, serial):
    return serial.on(request.param)
