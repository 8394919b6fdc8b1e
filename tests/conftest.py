import gc
import os

import pytest
from hypothesis import HealthCheck, settings

# A failed assertion in a shared helper then shows its values, as one in a test does.
pytest.register_assert_rewrite("tests.support")

settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
# Each core has a worker of its own, which threads of the linear algebra library would only fight.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
_PROGRAMS = {"browser", "libreoffice"}  # the fixtures that start another program


def pytest_addoption(parser):
    parser.addoption(
        "--quick", action="store_true", help="leave out what needs a browser or LibreOffice"
    )


def _is_quick(item):
    """A slow test that is marked `sampled` runs on that many of its cases, which may be none."""
    sampled = item.get_closest_marker("sampled")
    case = max(item.callspec.indices.values()) if hasattr(item, "callspec") else 0
    if sampled and case >= sampled.args[0]:
        return False
    return not _PROGRAMS & set(item.fixturenames)


def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        items[:] = filter(_is_quick, items)
    gc.freeze()  # or each collection of garbage would search every imported library again


@pytest.fixture(autouse=True)
def own_data_folder(tmp_path, monkeypatch):
    """No test may touch the saved cases of whoever runs it."""
    monkeypatch.setitem(os.environ, "EAG_DATA", str(tmp_path / "saved"))
