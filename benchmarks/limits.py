"""What this machine allows, on all its cores. Usage: python benchmarks/limits.py"""

import functools
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from common import timed


@functools.cache
def bytes_a_second() -> float:
    """Reading from memory: each thread takes the maximum of its part of 1 GiB."""
    threads = len(os.sched_getaffinity(0))
    values = np.ones(1 << 28, np.float32)
    with ThreadPoolExecutor(threads) as pool:
        run = timed(lambda: list(pool.map(np.max, np.array_split(values, threads))), 7)
    return values.nbytes / run.seconds


@functools.cache
def operations_a_second() -> float:
    """Operations on float64 in vector registers: the fused multiply-adds of a large matrix product."""
    side = 3000
    left = np.ones((side, side))
    right = np.ones((side, side))
    return side**3 / timed(lambda: left @ right, 5).seconds


if __name__ == "__main__":
    print(f"{bytes_a_second():.3g} bytes and {operations_a_second():.3g} operations a second")
