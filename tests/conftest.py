import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SHARED = Path(os.environ.get("BLOCKEVIDENCE_DATA") or Path(__file__).resolve().parents[2] / "shared")


def pytest_make_parametrize_id(val, argname):
    """Keep file contents out of test names: archives hold the time, and workers must agree on the names."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and reference values, which is no part of the repository."""
    if not (SHARED / "data").is_dir():
        pytest.skip("BLOCKEVIDENCE_DATA names no folder of public data; see benches/public_data.md")
    return SHARED
