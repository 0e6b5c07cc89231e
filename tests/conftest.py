import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "repeatable", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def outside_data():
    """The folder of public test data that may not be copied into the project."""
    folder = os.environ.get("RAILRISK_TEST_DATA")
    if not folder:
        pytest.skip("needs public data that is not ours to ship: set RAILRISK_TEST_DATA")
    return Path(folder)


@pytest.fixture(scope="session")
def cases():
    """Published and constructed cases; tests/data/README.md credits them."""
    return Path(__file__).parent / "data"


@pytest.fixture(scope="session")
def program():
    """Finds an outside program by any of its names. CI does not let its tests skip."""

    def find(*names):
        path = next(filter(None, map(shutil.which, names)), None)
        if path is None:
            stop = pytest.fail if os.environ.get("RAILRISK_REQUIRE_TOOLS") == "1" else pytest.skip
            stop(f"needs {names[0]} on the PATH")
        return path

    return find
