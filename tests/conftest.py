import os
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
