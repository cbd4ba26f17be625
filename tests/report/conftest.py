import os

import pytest

from scripts.browser import MISSING, chromium, find_chromium


@pytest.fixture(scope="module")
def browser():
    if not find_chromium() and not os.environ.get("VIDSIM_REQUIRE_BROWSER"):
        pytest.skip(MISSING)
    with chromium() as browser:
        yield browser
