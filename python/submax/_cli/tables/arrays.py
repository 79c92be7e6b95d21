"""`.npy` files as a table."""

from __future__ import annotations

import io
from itertools import accumulate
from pathlib import Path

import numpy as np

from submax._cli.tables.column import Numbers
from submax._cli.tables.source import Source
from submax._cli.tables.table import DataTable, Part
from submax._cli.tables.vectors import Vectors
from submax._runtime.memory import require_memory
from submax.io._bytes import COMPRESSED_SUFFIXES, read_bytes


def read_arrays(source: Source, files: list[Path]) -> DataTable:
    """One file is mapped into memory and never copied."""
    arrays = [_read_array(file) for file in files]
    width = arrays[0].shape[1]
    for file, array in zip(files, arrays, strict=True):
        if array.shape[1] != width:
            raise ValueError(f"{file}: this has {array.shape[1]} columns, but {files[0]} has {width}")
    starts = [0, *accumulate(map(len, arrays))]
    parts = [Part(file, start) for file, start in zip(files, starts, strict=False)]
    vectors = Vectors("", 1, width, lambda: _stacked(arrays))
    return DataTable(source, parts, vectors.components, np.arange(1, starts[-1] + 1, dtype=np.int64))


def _stacked(arrays: list[Numbers]) -> Numbers:
    if len(arrays) == 1:
        return arrays[0]
    require_memory(sum(array.nbytes for array in arrays), "joining the files", "Pass fewer")
    return np.concatenate(arrays)


def _read_array(path: Path) -> Numbers:
    try:
        if path.suffix.lower() in COMPRESSED_SUFFIXES:
            array = np.lib.format.read_array(io.BytesIO(read_bytes(path)))
        else:
            array = np.lib.format.open_memmap(path, mode="r")
    except (ValueError, EOFError) as error:
        raise ValueError(f"{path}: cannot be read as a NumPy array of numbers ({error})") from None
    if array.ndim not in (1, 2) or array.dtype.kind not in "biuf":
        raise ValueError(f"{path}: expected numbers in 1 or 2 dimensions, found {array.dtype} of shape {array.shape}")
    return np.asarray(array[:, None] if array.ndim == 1 else array)
