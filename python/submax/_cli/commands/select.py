"""`submax select`: representative rows of a table."""

from __future__ import annotations

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from submax import FacilityLocation, Selection
from submax._cli import pictures, search
from submax._cli.options import add_output, add_reading, add_search, given, refuse, share, whole_number
from submax._cli.tables import names
from submax._cli.tables.column import Column, Floats
from submax._cli.tables.files import read_table
from submax._cli.tables.table import Table, listing
from submax.io._text import normalize

SUMMARY = "choose the rows that best represent a table"

_METRICS = ("euclidean", "sqeuclidean", "manhattan", "haversine", "cosine", "dot")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a CSV, TSV, Excel, Parquet or .npy table")
    parser.add_argument("--metric", choices=_METRICS, default="euclidean", help="default: euclidean")
    parser.add_argument("--standardize", action="store_true", help="give each feature mean 0 and variance 1")
    parser.add_argument("--map", type=Path, metavar="FILE", help="draw the picks and their rows, for two features")
    group = parser.add_argument_group("columns (by name, or by number from 1)")
    features = group.add_mutually_exclusive_group()
    features.add_argument("--columns", metavar="LIST", help="the features: a,b,first:last (default: numbers, not ids)")
    features.add_argument("--exclude", metavar="LIST", help="columns that are not features")
    group.add_argument("--label", metavar="COLUMN", help="names the rows")
    group.add_argument("--weight", metavar="COLUMN", help="how much each row counts")
    group.add_argument("--cost", metavar="COLUMN", help="what each row costs, for --budget")
    group.add_argument("--group", metavar="COLUMN", help="the groups that --quota limits")
    group.add_argument("--quota", type=_quota, action="append", metavar="[GROUP=]N", help="the most from a group")
    add_search(parser, target=False)
    group = parser.add_argument_group("large inputs")
    group.add_argument("--neighbors", type=whole_number(1), metavar="N", help="keep each row's N nearest rows only")
    group.add_argument("--sample", type=whole_number(1), metavar="N", help="represent N random rows, not all")
    group.add_argument("--epsilon", type=share, help="stochastic greedy, which gives up this much of the guarantee")
    group.add_argument("--seed", type=whole_number(0), help="for --sample and --epsilon (default: 0)")
    group.add_argument("--memory", type=_size, metavar="SIZE", help="the most for the matrix, such as 4GB")
    add_output(parser)
    add_reading(parser)


def run(options: Namespace) -> int:
    _check_options(options)
    roles = {name: getattr(options, name) for name in ("label", "weight", "cost", "group")}
    table = read_table(options, [*roles.values(), *re.split("[,:]", options.columns or options.exclude or "")])
    label, weight, cost, group = (table.find_optional(name, f"--{role}") for role, name in roles.items())
    features = _features(table, options, [label, weight, cost, group])
    label = label or next(iter(_label_choices(table, features, [weight, cost, group])), None)
    table.report({"features": features, "labels": label, "weights": weight, "costs": cost, "groups": group})
    if label is None:
        table.notes.append("rows are labelled by position, from 0")

    points = table.matrix(features, advice="fill it in, or leave the column out with --exclude")
    if options.metric == "haversine":
        _check_latitudes(table, features[0], points)
    large: dict[str, Any] = {name: getattr(options, name) for name in ("neighbors", "sample", "seed", "memory")}
    function = FacilityLocation.from_features(
        _standardized(points) if options.standardize else points,
        metric=options.metric,
        weights=None if weight is None else table.numbers(weight, negative=False),
        labels=None if label is None else table.labels(label, distinct=True),
        **{name: value for name, value in large.items() if value is not None},
    )
    problem = search.Problem(function, table.notes, partial(_chosen_rows, table, features, label))
    if cost is not None:
        problem.costs = table.numbers(cost, negative=False)
    if group is not None:
        problem.groups = table.labels(group)
        problem.quotas = _quotas(table, group, options.quota)
    if options.map is not None:
        on_earth = options.metric == "haversine"
        order = [1, 0] if on_earth else [0, 1]
        titles = [features[axis].title for axis in order]
        draw = partial(pictures.save_map, options.map, function, points[:, order], titles, on_earth=on_earth)
        problem.writers.append(draw)
    return search.finish(problem, options)


def _quota(text: str) -> tuple[str | None, int]:
    group, equals, number = text.rpartition("=")
    return normalize(group).strip() if equals else None, whole_number(0)(number)


def _size(text: str) -> int:
    match = re.fullmatch(r"(\d+\.?\d*) ?([KMGT]?)(I?)B?", text.upper())
    if match is None:
        raise ArgumentTypeError(f"expected a size such as 500MB or 4GB, not {text!r}")
    return int(float(match[1]) * (1024 if match[3] else 1000) ** " KMGT".index(match[2] or " "))


def _check_options(options: Namespace) -> None:
    search.check_options(options)
    if (options.group is None) != (options.quota is None):
        raise ValueError("--group and --quota go together")
    if options.quota is None:
        search.require_limit(options)
    if not given(options, ("sample", "epsilon", "neighbors")):
        refuse(options, ("seed",), "a search without --sample or --epsilon")
    if options.sample is not None:
        refuse(options, ("map",), "--sample")
    if options.metric == "haversine":
        refuse(options, ("standardize",), "--metric haversine")


def _features(table: Table, options: Namespace, taken: list[Column | None]) -> list[Column]:
    features = table.find_all(options.columns, "--columns")
    if not features:
        features = list(filter(table.is_measure, table.others(*taken, *table.find_all(options.exclude, "--exclude"))))
    if not features:
        raise table.error(f"none of {listing(table.columns)} holds features; name them with --columns")
    if options.metric == "haversine":
        latitudes = [column for column in features if names.says(column.name, names.LATITUDE)]
        longitudes = [column for column in features if names.says(column.name, names.LONGITUDE)]
        if len(latitudes) == len(longitudes) == 1 and (options.columns is None or len(features) == 2):
            return latitudes + longitudes
        if len(features) != 2 or (options.columns is None and features[0].name):
            raise table.error(f"--metric haversine needs --columns LATITUDE,LONGITUDE, of {listing(features)}")
    if options.map is not None and len(features) != 2:
        raise table.error(f"--map needs two features, not {listing(features)}; name them with --columns")
    return features


def _label_choices(table: Table, features: list[Column], taken: list[Column | None]) -> list[Column]:
    """The columns that could name the rows: those called a name first, then text, then numeric ids."""
    spare = [column for column in table.others(*features, *taken) if not table.is_measure(column)]
    distinct = [column for column in spare if len(set(column.cells) - {""}) == len(table)]
    return sorted(distinct, key=lambda column: (names.key(column.name) not in names.LABEL, column.is_numeric))


def _check_latitudes(table: Table, column: Column, points: Floats) -> None:
    for row in map(int, np.flatnonzero(np.abs(points[:, 0]) > 90)[:1]):
        raise table.error(f"{column.cell(row)!r} is not a latitude; the order is LATITUDE,LONGITUDE", row, column)


def _standardized(points: Floats) -> Floats:
    spread = points.std(axis=0, dtype=np.float64)
    return np.asarray((points - points.mean(axis=0, dtype=np.float64)) / np.where(spread > 0, spread, 1), points.dtype)


def _quotas(table: Table, group: Column, quotas: list[tuple[str | None, int]]) -> dict[str, int]:
    """A quota for every group: its own, else the one without a name, else none."""
    limits = dict(quotas)
    groups = dict.fromkeys(group.cells)
    for name in limits:
        if name is not None and name not in groups:
            raise table.error(f"--quota names the group {name!r}, which no row has", column=group)
    return {name: limits.get(name, limits.get(None, len(table))) for name in groups}


def _chosen_rows(table: Table, features: list[Column], label: Column | None, selection: Selection) -> pd.DataFrame:
    """All columns of the chosen rows, in pick order: numbers as numbers, and ids as the text that they were."""
    rows: list[int] = selection.indices.tolist()
    cells: dict[str, Any] = {} if label is not None else {"position": rows}
    measures = {*features, *(column for column in table.others(*features, label) if table.is_measure(column))}
    for column in table.columns:
        title = column.title if column.title not in cells else f"{column.title} ({column.position})"
        numbers = _numbers(table, column, rows) if column in measures else None
        cells[title] = [column.cell(row) for row in rows] if numbers is None else numbers
    return pd.DataFrame(cells)


def _numbers(table: Table, column: Column, rows: list[int]) -> np.ndarray[Any, Any] | None:
    try:
        values = table.numbers(column, infinite=True, empty=np.nan)
    except ValueError:
        return None  # A column that the search did not use may hold anything.
    is_whole = bool(((values == np.floor(values)) & (np.abs(values) < 2**53)).all())
    return values[rows].astype(np.int64) if is_whole else values[rows]
