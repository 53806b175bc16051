import pytest
from support import TINY, written

import h2pdist


@pytest.fixture(scope="session")
def tiny_file(tmp_path_factory):
    return written(TINY, tmp_path_factory.mktemp("input") / "tiny.toml")


@pytest.fixture(scope="session")
def tiny_run(tmp_path_factory):
    """Uninterrupted, on one rank. Tests must not change it."""
    return h2pdist.run(TINY, tmp_path_factory.mktemp("tiny")).folder
