import os
from pathlib import Path

import pytest

pytest.register_assert_rewrite("support")


@pytest.fixture
def data() -> Path:
    """The folder of public benchmark files, which are not part of the project."""
    folder = os.environ.get("SUBMAX_DATA")
    if not folder:
        pytest.skip("SUBMAX_DATA does not name the folder of public benchmark data")
    return Path(folder)
