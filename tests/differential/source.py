"""Calls are written as Python source and then run, so what a failure prints is the very code that failed."""

import math

import numpy as np
import pandas as pd
import submax
import submax.matroids
from scipy import sparse

PREAMBLE = (
    "import numpy as np, pandas as pd, submax as sm, submax.matroids; from math import inf; from scipy import sparse"
)


def run(source, **names):
    return eval(source, {"np": np, "pd": pd, "sm": submax, "sparse": sparse, "inf": math.inf, **names})


def call(function, *arguments, **options):
    """The source of a call. An argument that is text is source itself, and an option that is None is left out."""
    named = [f"{name}={value}" for name, value in options.items() if value is not None]
    return f"{function}({', '.join([*map(str, arguments), *named])})"


def listed(array):
    return None if array is None else str(array.tolist())


def dense(array):
    return f"np.array({array.tolist()}, {array.dtype.name!r})"


def in_any_order(draw, source):
    return f"np.asfortranarray({source})" if draw.chance(0.4) else source


def in_any_form(draw, source):
    """A matrix in which a missing entry is a zero: dense in either order, or sparse."""
    if draw.chance(0.3):
        return f"sparse.{draw.choice(['csr', 'csc', 'coo'])}_array({source})"
    return in_any_order(draw, source)


def sparse_distances(draw, distances, ground):
    """A sparse matrix that stores the zeros, and leaves out what is infinite."""
    rows, columns = np.nonzero(np.isfinite(distances))
    places = f"({dense(rows)}, {dense(columns + ground.before)})"
    entries = f"({dense(distances[rows, columns])}, {places})"
    return f"sparse.{draw.choice(['csr', 'csc', 'coo'])}_array({entries}, shape={(len(distances), ground.n)})"
