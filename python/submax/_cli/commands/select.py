"""`submax select`: representative rows of a table."""

from __future__ import annotations

import re
from argparse import Action, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

import submax
from submax import FacilityLocation, Selection
from submax._cli import advice, pictures, search
from submax._cli.options import (
    add_files,
    add_output,
    add_reading,
    add_search,
    given,
    limits_of,
    quota,
    refuse,
    share,
    whole_number,
)
from submax._cli.reading import Reading
from submax._cli.rows.chosen import ChosenRows
from submax._cli.rows.features import Features, read_features
from submax._cli.rows.row_labels import RowLabels, read_labels
from submax._cli.tables.column import Floats, Numbers
from submax._cli.tables.errors import listing
from submax._cli.tables.files import read_table
from submax._cli.tables.roles import COST, WEIGHT
from submax._cli.tables.source import Source
from submax._functions import metrics

SUMMARY = "choose the rows that best represent a table"
EXAMPLE = """\
submax select products.csv -k 3 --standardize -o chosen.csv
submax select towns.csv -k 3 --metric haversine --weight population --solve
submax select embeddings.npy -k 100 --metric cosine --fast"""
LESS_MEMORY = "Use --fast, fewer rows, or a smaller --memory, --neighbors or --sample."

_COLUMN_OPTIONS = ("label", "weight", "cost", "group", "columns", "exclude")
_NOT_WITH_FAST = ("budget", "cost", "q", "neighbors", "sample", "epsilon", "memory")
_NOT_WITH_CENTER = ("fast", "group", "quota", "neighbors", "sample", "memory")
_BLOCK_CELLS = 1 << 18


class _StoreMetric(Action):
    """Also notes that the metric was given, as places on earth have another default."""

    def __call__(self, parser: ArgumentParser, options: Namespace, metric: object, flag: str | None = None) -> None:
        options.metric = metric
        options.is_metric_given = True


def add_arguments(parser: ArgumentParser) -> None:
    add_files(parser, "a table of features, vectors or places")
    parser.add_argument(
        "--metric",
        action=_StoreMetric,
        type=str.lower,
        choices=(*metrics.METRICS, *metrics.OTHER_NAMES),
        default="euclidean",
        metavar="NAME",
        help=f"{', '.join(metrics.METRICS)}, or another name of one, such as l1 or tanimoto (default: euclidean)",
    )
    parser.set_defaults(is_metric_given=False)
    parser.add_argument("--standardize", action="store_true", help="give each feature mean 0 and variance 1")
    parser.add_argument("--map", type=Path, metavar="FILE", help="draw the picks and their rows, for two features")
    group = parser.add_argument_group("columns (by name, or by number from 1)")
    features = group.add_mutually_exclusive_group()
    features.add_argument(
        "--columns",
        metavar="LIST",
        help="the features: a,b,first:last (default: a column of vectors, else numbers but no ids)",
    )
    features.add_argument("--exclude", metavar="LIST", help="columns that are not features")
    group.add_argument("--label", metavar="LIST", help="names the rows: one column, or several such as City,State")
    group.add_argument("--weight", metavar="COLUMN", help="how much each row counts")
    group.add_argument("--cost", metavar="COLUMN", help="what each row costs, for --budget")
    group.add_argument("--group", metavar="COLUMN", help="the groups that --quota limits")
    group.add_argument("--quota", type=quota, action="append", metavar="[GROUP=]N", help="the most from a group")
    add_search(parser, target=False, center=True)
    group = parser.add_argument_group("large inputs")
    group.add_argument("--fast", action="store_true", help="far less than n x n work: exact value, but no bound")
    group.add_argument("--neighbors", type=whole_number(1), metavar="N", help="keep each row's N nearest rows only")
    group.add_argument("--sample", type=whole_number(1), metavar="N", help="represent N random rows, not all")
    group.add_argument("--epsilon", type=share, help="stochastic greedy, which gives up this much of the guarantee")
    group.add_argument("--seed", type=whole_number(0), help="for --fast, --sample and --epsilon (default: 0)")
    group.add_argument("--memory", type=_size, metavar="SIZE", help="the most for the matrix, such as 4GB")
    add_output(parser, has_places=True)
    add_reading(parser)


def run(options: Namespace) -> int:
    options.metric = metrics.canonical(options.metric)
    _check_options(options)
    with advice.warnings_as_notes():
        return search.finish(_problem(options), options)


def _problem(options: Namespace) -> search.Problem:
    lists = [getattr(options, option) or "" for option in _COLUMN_OPTIONS]
    table = read_table(Source.main(options), [*lists, *re.split("[,:]", ",".join(lists))])
    reading = Reading(table, options, _COLUMN_OPTIONS)
    features = read_features(reading, options.metric, is_metric_given=options.is_metric_given)
    options.metric = features.metric
    if options.metric == "haversine":
        refuse(options, ("standardize",), "places on earth")
    if options.map is not None and features.points.shape[1] != 2:
        raise table.error(f"--map needs two features, not {listing(features.columns)}", "name them with --columns")
    labels = read_labels(reading)
    weights = reading.amounts(WEIGHT) if options.weight else None
    scaled = _standardized(features.points) if options.standardize else features.points
    # For a program, a row without a name is its position.
    has_names = bool(labels.columns) or not options.json
    # --fast is for tables whose names, as Python's strings, would take much of the memory.
    needs_all_names = has_names and (options.keep or not options.fast)
    function = _function(options, scaled, weights, labels.names if needs_all_names else None)
    options.keep = [str(function.labels[labels.find(typed)]) for typed in options.keep or ()]

    pa.default_memory_pool().release_unused()  # Arrow would keep what the reading took.
    chosen = ChosenRows(reading, features, labels)
    if options.output is not None:
        chosen.check(options.output, min(options.k or len(table), len(table)))
    costs = reading.amounts(COST) if options.cost else None
    reading.use("groups", *reading.named("group"))
    problem = search.Problem(function, reading.notes(), reading.to_dict(), chosen.save, costs)
    if options.fast:
        select = partial(submax.select, scaled, metric=options.metric, weights=weights, seed=options.seed or 0)
        problem.fast_search = partial(_with_names, select, labels) if has_names else select
    for group in reading.named("group"):
        problem.groups = table.labels(group)
        problem.quotas = limits_of(group.cells, options.quota)
    if options.map is not None:
        problem.writers.append(partial(_save_map, options.map, function, features))
    return problem


def _with_names(select: Callable[..., Selection], labels: RowLabels, k: int, **limits: Any) -> Selection:
    selection = select(k, **limits)
    return replace(selection, labels=tuple(map(labels.name, selection.indices.tolist())))


def _save_map(path: Path, function: FacilityLocation, features: Features, selection: Selection) -> None:
    points = features.points if features.places is None else features.places.points
    titles = [column.title for column in features.axes] if len(features.axes) == 2 else ["x", "y"]
    pictures.save_map(path, function, points, titles, selection, on_earth=features.metric == "haversine")


def _function(
    options: Namespace, points: Numbers, weights: Floats | None, labels: list[str] | None
) -> FacilityLocation:
    build = partial(
        FacilityLocation.from_features, points, options.metric, weights=weights, labels=labels, threads=options.threads
    )
    without_matrix = build(memory=0)
    if options.fast or options.center:
        return without_matrix
    # Before the matrix is computed, which may be most of the wait.
    advice.warn_of_a_wait(without_matrix, options)
    large: dict[str, Any] = {name: getattr(options, name) for name in ("neighbors", "sample", "seed", "memory")}
    return build(**{name: value for name, value in large.items() if value is not None})


def _size(text: str) -> int:
    match = re.fullmatch(r"(\d+\.?\d*) ?([KMGT]?)(I?)B?", text.upper())
    if match is None:
        raise ArgumentTypeError(f"expected a size such as 500MB or 4GB, not {text!r}")
    number, prefix, binary = match.groups()
    base = 1024 if binary else 1000
    power = ["", "K", "M", "G", "T"].index(prefix)
    return int(float(number) * base**power)


def _check_options(options: Namespace) -> None:
    if options.fast:
        refuse(options, _NOT_WITH_FAST, "--fast")
        refuse(options, search.SOLVE_OPTIONS, "--fast, which proves nothing; pass only one of them")
    if options.center:
        refuse(options, _NOT_WITH_CENTER, "--center")
        if not metrics.is_distance(options.metric):
            raise ValueError(f"--center needs a distance, and --metric {options.metric} is a similarity")
    search.check_options(options)
    if (options.group is None) != (options.quota is None):
        raise ValueError("--group and --quota go together")
    if options.quota is None:
        search.require_limit(options)
    if not given(options, ("fast", "sample", "epsilon", "neighbors")):
        refuse(options, ("seed",), "a search without --fast, --sample or --epsilon")
    if options.sample is not None:
        refuse(options, ("map",), "--sample")
    if options.metric == "haversine" or metrics.is_binary(options.metric):
        refuse(options, ("standardize",), f"--metric {options.metric}")


def _standardized(points: Numbers) -> Floats:
    """Computed in float64, a block at a time, and kept in float32 if that holds the points."""
    rows, columns = points.shape
    step = max(1, _BLOCK_CELLS // columns)
    blocks = [slice(start, start + step) for start in range(0, rows, step)]
    mean = points.mean(axis=0, dtype=np.float64)
    squares = sum(np.square(points[block] - mean).sum(axis=0) for block in blocks)
    spread = np.sqrt(squares / rows)
    scale = np.where(spread > 0, spread, 1)
    scaled = np.empty(points.shape, np.float32 if np.can_cast(points.dtype, np.float32) else np.float64)
    for block in blocks:
        scaled[block] = (points[block] - mean) / scale
    return scaled
