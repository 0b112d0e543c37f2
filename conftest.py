"""Fixtures that tests and benchmarks share."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real data and known answers, which is not part of the repository."""
    default = Path(__file__).resolve().parents[1] / "shared" / "data"
    folder = Path(os.environ.get("LCOVER_DATA", default))
    if not folder.is_dir():
        pytest.skip("needs the reference data: set LCOVER_DATA to its folder")
    return folder
