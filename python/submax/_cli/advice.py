"""Notes that a search on features will be slow or poor, in the words of the command line."""

from __future__ import annotations

import re
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from submax import FacilityLocation, SetFunction
from submax._cli import output
from submax._cli.options import given
from submax._functions.facility_location import DEFAULT_MEMORY, client_weights_of, features_of, is_on_roads
from submax._functions.features import FeatureSet
from submax._runtime.formatting import plural
from submax._runtime.threads import thread_count
from submax._runtime.warn import warn
from submax._verbs.forecast import GREEDY_PASSES, stochastic_passes

USE_FAST = "use --fast, which proves no bound"

_MINUTE = 60
_HOUR = 3600
# Greedy takes about ten seconds for these.
_MANY_PAIRS_ON_A_MAP = 10**10
_MANY_PAIRS_ON_ROADS = 10**8
# The library's words and ours, replaced in this order.
_TRANSLATIONS = {
    "submax.select, or submax.distributed": "--fast",
    "submax.select": "--fast",
    "submax.distributed": "a smaller -k, or more threads",
    "sample=": "--sample N",
    "exact=False": "--fast",
}


@contextmanager
def warnings_as_notes(faster: str | None = None) -> Iterator[None]:
    """Print each RuntimeWarning at once as a note, unless an earlier one began with the same clause.

    `faster` is the way to save time, where the options that the library's advice stands for do not apply.
    """
    show_as_python = warnings.showwarning
    said: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, RuntimeWarning):
            show_as_python(message, category, *place, **more)
            return
        note = _translated(str(message))
        if faster is not None:
            note = re.sub("(?<=To be faster) use .*", f" {faster}", note)
        clause = re.split("[,.] ", note)[0]
        if clause not in said:
            said.add(clause)
            output.print_notes([note])

    with warnings.catch_warnings(action="always", category=RuntimeWarning):
        warnings.showwarning = show
        yield


def _translated(message: str) -> str:
    # An option's number has no commas.
    note = re.sub(r"sample=(\d+(,\d{3})*)", lambda match: f"--sample {match[1].replace(',', '')}", message)
    for words, ours in _TRANSLATIONS.items():
        note = note.replace(words, ours)
    return " ".join(note.split())


def warn_of_a_wait(function: FacilityLocation, options: Namespace) -> None:
    """Warn if the search that the options ask for will take over a minute on the features of `function`."""
    features = features_of(function)
    assert features is not None
    threads = thread_count(options.threads)
    seconds = _pairs_computed(features, options) * features.pair_seconds / threads
    if seconds <= _MINUTE:
        return
    # It begins as the library's warning of hours does, so that only one of the two is printed.
    wait = f"this will take about {_duration(seconds)} on {plural(threads, 'thread')}"
    if longer := given(options, ("q", "solve", "gap", "time_limit", "plot")):
        wait += f", and longer with {longer[0]}"
    warn(f"{wait}. To be faster {USE_FAST}")


def warn_of_greedy(function: SetFunction) -> None:
    """Note that greedy is the slow way to choose sites on a large map or network."""
    weights = client_weights_of(function)
    features = features_of(function)
    pairs = 0 if weights is None else function.n * len(weights)
    is_slow_on_a_map = features is not None and features.has_boxes and pairs > _MANY_PAIRS_ON_A_MAP
    if is_slow_on_a_map or (is_on_roads(function) and pairs > _MANY_PAIRS_ON_ROADS):
        output.print_notes(
            ["greedy looks at all pairs, which is slow here; --gap 0.01 is faster, and finds better sites"]
        )


def _pairs_computed(features: FeatureSet, options: Namespace) -> float:
    """How many similarities or distances are computed for the matrix, or else by greedy."""
    candidates = features.candidates.shape[0]
    clients = candidates
    if options.sample is not None and options.sample < np.count_nonzero(features.weights):
        clients = options.sample
    entries = clients * candidates
    entry_bytes = np.dtype(np.float64 if features.double else np.float32).itemsize
    memory = DEFAULT_MEMORY if options.memory is None else options.memory
    keeps_neighbors = options.neighbors is not None and options.neighbors < candidates
    if keeps_neighbors or entries * entry_bytes <= memory:
        return entries
    if options.time_limit is not None:
        return 0
    # The search refuses any other epsilon.
    is_stochastic = options.epsilon is not None and 0 < options.epsilon < 1
    return entries * (stochastic_passes(options.epsilon) if is_stochastic else GREEDY_PASSES)


def _duration(seconds: float) -> str:
    if seconds > _HOUR:
        return plural(round(seconds / _HOUR), "hour")
    return plural(round(seconds / _MINUTE), "minute")
