"""Timing, memory, inputs and the command line that all benchmarks share."""

import csv
import ctypes
import gzip
import math
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

MIB = 1 << 20


class Timed(NamedTuple):
    seconds: float
    result: Any
    #: The most resident memory beyond what the process held before, in MiB. Linux only.
    extra: float
    #: The most resident memory of the whole process, in MiB.
    peak: float


def resident(field: str) -> float:
    """A field of this process's status, in MiB: VmRSS is the resident memory, and VmHWM its peak."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) / 1024 for line in lines if line.startswith(field))


def timed(work: Callable[[], Any], repeats: int = 1) -> Timed:
    """The best time of `repeats` runs."""
    ctypes.CDLL(None).malloc_trim(0)  # Freed memory that the process still holds would hide what the work takes.
    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    before = resident("VmRSS")
    best = math.inf
    result = None
    for _ in range(repeats):
        result = None  # So that the peak never holds two results.
        start = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - start)
    peak = resident("VmHWM")
    return Timed(best, result, peak - before, peak)


def verdict(is_met: bool) -> str:
    return "met" if is_met else "MISSED"


def compare(name: str, ours: float, peer: str, theirs: float, target: float | None = None, note: str = "") -> None:
    goal = "" if target is None else f" (target {target:g}x: {verdict(theirs >= target * ours)})"
    print(f"{name}: submax {ours:.4g} s, {peer} {theirs:.4g} s, {theirs / ours:.3g}x{goal} {note}".rstrip())


def assert_equal(ours: float, theirs: float, tolerance: float = 1e-6) -> None:
    assert math.isclose(ours, theirs, rel_tol=tolerance), f"the objective values differ: {ours} and {theirs}"


def blobs(n: int, d: int, seed: int = 0) -> np.ndarray:
    """50 standard-normal centres plus unit noise, rows normalised, float32."""
    random = np.random.default_rng(seed)
    centres = random.standard_normal((50, d), np.float32)
    points = centres[random.integers(50, size=n)]
    for block in np.array_split(points, 1 + n // 50_000):
        block += random.standard_normal(block.shape, np.float32)
        block /= np.linalg.norm(block, axis=1, keepdims=True)
    return points


def similarities(points: np.ndarray) -> np.ndarray:
    """max(cosine, 0) among normalised rows."""
    matrix = points @ points.T.copy()
    return np.maximum(matrix, 0, out=matrix)


class MissingDataError(LookupError):
    """A case needs the public benchmark files, and is skipped without them."""


def data(name: str) -> Path:
    if not os.environ.get("SUBMAX_DATA"):
        raise MissingDataError("SUBMAX_DATA does not name the folder of public benchmark data")
    return Path(os.environ["SUBMAX_DATA"]) / name


def embedding_rows() -> np.ndarray:
    return np.load(data("embeddings/debian-descriptions.npy")).astype(np.float32)


def unit_rows(rows: np.ndarray) -> np.ndarray:
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def mixed_embeddings(n: int, random: np.random.Generator) -> np.ndarray:
    """More rows than there are real embeddings: each is the sum of three, normalised."""
    real = unit_rows(embedding_rows())
    X = np.empty((n, real.shape[1]), np.float32)
    for block in np.array_split(X, n // 20_000):
        block[:] = unit_rows(real[random.integers(len(real), size=(len(block), 3))].sum(axis=1))
    return X


def image_rows(part: str = "train") -> np.ndarray:
    pixels = gzip.decompress(data(f"fashion-mnist/{part}-images-idx3-ubyte.gz").read_bytes())
    return np.frombuffer(pixels, np.uint8, offset=16).reshape(-1, 28 * 28).astype(np.float32)


def labelled_images(part: str) -> tuple[np.ndarray, np.ndarray]:
    """The images and classes of the part "train" or "t10k"."""
    classes = gzip.decompress(data(f"fashion-mnist/{part}-labels-idx1-ubyte.gz").read_bytes())
    return image_rows(part), np.frombuffer(classes, np.uint8, offset=8)


def answers(folder: str, name: str = "answers") -> list[dict[str, str]]:
    return list(csv.DictReader(data(f"{folder}/{name}.csv").read_text().splitlines()))


def main(*cases: Callable[[], None]) -> None:
    """Runs the cases named on the command line, or all."""
    by_name = {case.__name__: case for case in cases}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"no case is named {', '.join(unknown)}; there are {', '.join(by_name)}")
    for name in sys.argv[1:] or by_name:
        print(f"## {name}: {by_name[name].__doc__}", flush=True)
        try:
            by_name[name]()
        except MissingDataError as error:
            print(f"skipped: {error}")
        sys.stdout.flush()
