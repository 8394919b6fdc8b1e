import pytest

from tests.browser.driving import chromium, server


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def url(own_data_folder):
    with server() as (address, _):
        yield address
