"""Pick rows from a folder of .npy or Parquet shards, on Dask.

Usage: python examples/dask_shards.py [FOLDER] [-k PICKS] [--scheduler ADDRESS]

Rows are numbered through the shards in the order of their names. Every column of a Parquet shard is a feature. With no
folder, small shards are made up. Workers on other machines must see the folder at the same path.
"""

import argparse
import contextlib
import tempfile
from pathlib import Path

import dask
import dask.array as da
import numpy as np
import submax
from distributed import Client


def lazy_array(path):
    header = np.load(path, mmap_mode="r")
    return da.from_delayed(dask.delayed(np.load)(path), header.shape, header.dtype)


def read_shards(folder):
    """A Dask array with a chunk for each shard. Only headers are read here."""
    if paths := sorted(folder.glob("*.npy")):
        return da.concatenate([lazy_array(path) for path in paths])
    if paths := sorted(folder.glob("*.parquet")):
        import dask.dataframe as dd

        return dd.read_parquet(list(map(str, paths))).to_dask_array()
    raise SystemExit(f"{folder} has no .npy or .parquet files")


def make_up_shards(folder):
    random = np.random.default_rng(0)
    topics = random.normal(size=(10, 32))
    for shard, rows in enumerate([1500, 400, 2100, 1000]):
        vectors = topics[random.integers(len(topics), size=rows)] + random.normal(size=(rows, 32))
        np.save(folder / f"{shard:03}.npy", vectors.astype(np.float16))


parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("folder", nargs="?", type=Path)
parser.add_argument("-k", type=int, default=10, help="how many rows to pick")
parser.add_argument("--scheduler", help="the address of a Dask scheduler; by default, this machine does the work")
arguments = parser.parse_args()

with contextlib.ExitStack() as stack:
    folder = arguments.folder
    if folder is None:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        make_up_shards(folder)
    client = stack.enter_context(Client(arguments.scheduler)) if arguments.scheduler else None
    X = read_shards(folder.resolve())
    print(submax.distributed.maximize(X, arguments.k, metric="cosine", client=client))
