"""One server for each test worker and one browser for each file: both are slow to start."""

import pytest

from support.booth_rig import BoothServer, chromium, watched_page


@pytest.fixture(scope="session")
def booth(tmp_path_factory):
    with BoothServer(tmp_path_factory.mktemp("booth") / "home") as server:
        yield server


@pytest.fixture(scope="module")  # while it lives, its event loop bars any other
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser, booth):
    booth.tidy()
    with watched_page(browser, booth.url) as opened:
        yield opened
