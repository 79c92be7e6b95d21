import os
from pathlib import Path

import pytest
from submax import _core

pytest.register_assert_rewrite("support")


@pytest.fixture
def data() -> Path:
    """The folder of public benchmark files, which are not part of the project."""
    folder = os.environ.get("SUBMAX_DATA")
    if not folder:
        pytest.skip("SUBMAX_DATA does not name the folder of public benchmark data")
    return Path(folder)


@pytest.fixture
def simd_levels():
    """Switches to each level as it is iterated."""
    levels = _core.simd_levels()
    yield lambda: (_core.use_simd(level) or level for level in levels)
    _core.use_simd(levels[0])
