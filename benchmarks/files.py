"""Reading files on the command line. Usage: python benchmarks/files.py [shards] [wide]"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from common import MIB, embedding_rows, main, verdict

ROWS = 1_000_000
SHARDS = 10
# A child's own peak: the one that `wait4` reports starts at its parent's.
COMMAND = """
import sys
from pathlib import Path
from submax.__main__ import main
code = main(sys.argv[1:])
print(next(line.split()[1] for line in Path("/proc/self/status").read_text().splitlines() if "VmHWM" in line))
sys.exit(code)
"""


class Run(NamedTuple):
    seconds: float
    peak_mib: float
    indices: list[int]


def command(*arguments: object) -> Run:
    """The whole process, from its start to its exit."""
    start = time.perf_counter()
    line = [sys.executable, "-c", COMMAND, *map(str, arguments), "--json"]
    result, peak = subprocess.run(line, capture_output=True, text=True, check=True).stdout.splitlines()
    return Run(time.perf_counter() - start, int(peak) / 1024, json.loads(result)["indices"])


def million_rows() -> np.ndarray:
    """Random real embeddings, each with a little noise, normalised."""
    real = embedding_rows()
    real /= np.linalg.norm(real, axis=1, keepdims=True)
    random = np.random.default_rng(0)
    rows = real[random.integers(len(real), size=ROWS)]
    for block in np.array_split(rows, 20):
        block += 0.02 * random.standard_normal(block.shape, np.float32)
        block /= np.linalg.norm(block, axis=1, keepdims=True)
    return rows


def write_shards(rows: np.ndarray, folder: Path) -> None:
    """With pyarrow's defaults, and an id, a score and a kilobyte of text for each row."""
    folder.mkdir()
    for shard, ids in enumerate(np.array_split(np.arange(ROWS), SHARDS)):
        offsets = np.arange(len(ids) + 1, dtype=np.int32) * rows.shape[1]
        vectors = pa.ListArray.from_arrays(offsets, rows[ids].ravel())
        text = [f"document {row} " * 64 for row in ids.tolist()]
        table = pa.table({"id": ids, "quality": ids % 97 / 97, "text": text, "embedding": vectors})
        pq.write_table(table, folder / f"part-{shard}.parquet")


def shards() -> None:
    """A million rows of 384 float32 through select --fast -o: Parquet shards beside one .npy file."""
    rows = million_rows()
    size = rows.nbytes / MIB
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        np.save(folder / "rows.npy", rows)
        write_shards(rows, folder / "shards")
        del rows
        for k in (100, 1000):
            options = ("--fast", "--metric", "cosine", "-k", k, "-o", folder / "out.parquet")
            array, parquet = (command("select", folder / name, *options) for name in ("rows.npy", "shards"))
            assert parquet.indices == array.indices
            ratio = parquet.seconds / array.seconds
            print(
                f"k={k}: shards {parquet.seconds:.1f} s, .npy {array.seconds:.1f} s, {ratio:.2f}x "
                f"(target 1.5x: {verdict(ratio <= 1.5)}); {parquet.peak_mib:.0f} MiB, {parquet.peak_mib / size:.2f}x "
                f"the vectors (target 2x: {verdict(parquet.peak_mib <= 2 * size)})"
            )


def wide() -> None:
    """A CSV table with many columns, beside one with as many cells in many rows."""
    distances = np.random.default_rng(0).uniform(10, 20, (50, 4000)).round(2)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "table.csv"
        for matrix in (distances, distances.T, distances[:2, :2]):
            pd.DataFrame(matrix).add_prefix("s").add_prefix("c", axis=0).to_csv(path)
            seconds = min(command("locate", path, "-k", 1).seconds for _ in range(3))
            print(f"{matrix.shape[0]:,} x {matrix.shape[1]:,}: {seconds:.2f} s")


if __name__ == "__main__":
    main(shards, wide)
