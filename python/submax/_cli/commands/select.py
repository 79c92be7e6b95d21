"""`submax select`: representative rows of a table."""

from __future__ import annotations

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import submax
from submax import FacilityLocation, Selection
from submax._cli import advice, pictures, search
from submax._cli.options import (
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
from submax._cli.tables.column import DataColumn, Floats, Numbers, as_floats
from submax._cli.tables.features import choose_features, holds_amounts, note_doubts, read_features
from submax._cli.tables.files import read_table
from submax._cli.tables.row_labels import RowLabels, choose_labels
from submax._cli.tables.table import DataTable, listing
from submax._functions import metrics

SUMMARY = "choose the rows that best represent a table"
EXAMPLE = """\
submax select products.csv -k 3 --standardize -o chosen.csv
submax select towns.csv -k 3 --metric haversine --weight population --solve
submax select embeddings.npy -k 100 --metric cosine --fast"""

_NOT_WITH_FAST = ("budget", "cost", "q", "neighbors", "sample", "epsilon", "memory")
_NOT_WITH_CENTER = ("fast", "group", "quota", "neighbors", "sample", "memory")
_BLOCK_CELLS = 1 << 18


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a CSV, TSV, Excel, Parquet or .npy table")
    parser.add_argument(
        "--metric",
        type=str.lower,
        choices=(*metrics.METRICS, *metrics.OTHER_NAMES),
        default="euclidean",
        metavar="NAME",
        help=f"{', '.join(metrics.METRICS)}, or another name of one, such as l1 or tanimoto (default: euclidean)",
    )
    parser.add_argument("--standardize", action="store_true", help="give each feature mean 0 and variance 1")
    parser.add_argument("--map", type=Path, metavar="FILE", help="draw the picks and their rows, for two features")
    group = parser.add_argument_group("columns (by name, or by number from 1)")
    features = group.add_mutually_exclusive_group()
    features.add_argument("--columns", metavar="LIST", help="the features: a,b,first:last (default: numbers, not ids)")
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
    add_output(parser)
    add_reading(parser)


def run(options: Namespace) -> int:
    options.metric = metrics.canonical(options.metric)
    _check_options(options)
    with advice.warnings_as_notes():
        return search.finish(_problem(options), options)


def _problem(options: Namespace) -> search.Problem:
    listed = re.split("[,:]", f"{options.columns or options.exclude or ''},{options.label or ''}")
    table = read_table(options, [options.label, options.weight, options.cost, options.group, *listed])
    named = table.find_all(options.label, "--label")
    weight = table.find_optional(options.weight, "--weight")
    cost = table.find_optional(options.cost, "--cost")
    group = table.find_optional(options.group, "--group")
    features = choose_features(table, options, [*named, weight, cost, group])
    if options.map is not None and len(features) != 2:
        raise table.error(f"--map needs two features, not {listing(features)}; name them with --columns")
    spare = [column for column in table.others(*features, weight, cost, group) if not holds_amounts(table, column)]
    labels = RowLabels(table, named) if named else choose_labels(table, spare)
    table.report({"features": features, "labels": labels.columns, "weights": weight, "costs": cost, "groups": group})
    if note := labels.note():
        table.notes.append(note)

    points = read_features(table, features, options)
    note_doubts(table, features, points, options)
    scaled = _standardized(points) if options.standardize else points
    weights = None if weight is None else table.numbers(weight, negative=False)
    # For a program, a row without a name is its position.
    function = _function(options, scaled, weights, labels.names if labels.columns or not options.json else None)
    options.keep = [str(function.labels[labels.find(typed)]) for typed in options.keep or ()]
    problem = search.Problem(function, table.notes, partial(_chosen_rows, table, features, labels))
    if options.fast:
        seed = options.seed or 0
        problem.fast_search = partial(submax.select, scaled, metric=options.metric, weights=weights, seed=seed)
    if cost is not None:
        problem.costs = table.numbers(cost, negative=False)
    if group is not None:
        problem.groups = table.labels(group)
        problem.quotas = limits_of(group.cells, options.quota)
    if options.map is not None:
        on_earth = options.metric == "haversine"
        order = [1, 0] if on_earth else [0, 1]
        titles = [features[axis].title for axis in order]
        draw = partial(pictures.save_map, options.map, function, points[:, order], titles, on_earth=on_earth)
        problem.writers.append(draw)
    return problem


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


def _chosen_rows(table: DataTable, features: list[DataColumn], labels: RowLabels, selection: Selection) -> pd.DataFrame:
    """All columns of the chosen rows, in pick order: numbers as numbers, and ids as the text that they were."""
    rows: list[int] = selection.indices.tolist()
    cells: dict[str, Any] = {} if labels.is_one_column else {"position": rows}
    measures = {column for column in table.others(*features, *labels.columns) if holds_amounts(table, column)}
    measures.update(features)
    for column in table.columns:
        title = column.title if column.title not in cells else f"{column.title} ({column.position})"
        numbers = _numbers(table, column, rows) if column in measures else None
        cells[title] = [column.cell(row) for row in rows] if numbers is None else numbers
    return pd.DataFrame(cells)


def _numbers(table: DataTable, column: DataColumn, rows: list[int]) -> np.ndarray[Any, Any] | None:
    try:
        if table.array is None:
            values = table.numbers(column, infinite=True, empty=np.nan)
        else:
            values = table.array[:, column.position - 1]  # The column would keep a widened copy.
    except ValueError:
        return None  # A column that the search did not use may hold anything.
    chosen = as_floats(values[rows])
    is_whole = _are_whole(chosen) and _are_whole(as_floats(values))
    return chosen.astype(np.int64) if is_whole else chosen


def _are_whole(values: Floats) -> bool:
    return bool(((values == np.floor(values)) & (np.abs(values) < 2**53)).all())
