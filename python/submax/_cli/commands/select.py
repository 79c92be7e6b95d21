"""`submax select`: representative rows of a table."""

from __future__ import annotations

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import submax
from submax import FacilityLocation, Selection
from submax._cli import advice, pictures, search, wording
from submax._cli.options import (
    SOLVE_OPTIONS,
    Percentage,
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
from submax._cli.problem import Model, Problem
from submax._cli.rows import added_columns, dataset
from submax._cli.rows.chosen import ChosenRows
from submax._cli.rows.dataset import Dataset
from submax._cli.rows.features import Features
from submax._cli.rows.row_labels import RowLabels
from submax._cli.tables.column import Floats, Numbers
from submax._cli.tables.errors import listing
from submax._cli.tables.roles import COST, SCORE, STRATA, WEIGHT
from submax._functions import metrics

SUMMARY = "choose the rows that best represent a table"
EXAMPLE = """\
submax select products.csv -k 3 --standardize -o chosen.csv
submax select towns.csv -k 3 --metric haversine --weight population --solve
submax select embeddings.npy -k 100 --metric cosine --fast
submax select shards/ -k 5% --fast --score quality --strata label -o out.parquet"""
LESS_MEMORY = "Use fewer rows, or a smaller --memory, --neighbors or --sample. --fast needs the least."

_COLUMN_OPTIONS = ("weight", "cost", "group", "score", "strata")
# These change the function to one that only `submax.select` maximizes.
_CURATING = ("score", "strata", "toward")
_NOT_WITH_SELECT = ("q", "neighbors", "sample", "epsilon", "memory")
_NOT_WITH_CENTER = ("fast", "group", "quota", "neighbors", "sample", "memory")


def add_arguments(parser: ArgumentParser) -> None:
    group = dataset.add_arguments(parser, metric="euclidean")
    parser.add_argument("--map", type=Path, metavar="FILE", help="draw the picks and their rows, for two features")
    group.add_argument("--weight", metavar="COLUMN", help="how much each row counts")
    group.add_argument("--cost", metavar="COLUMN", help="what each row costs, for --budget")
    group.add_argument("--group", metavar="COLUMN", help="the groups that --quota limits")
    group.add_argument(
        "--quota", type=quota, action="append", metavar="[GROUP=]N", help="the most from a group or class"
    )
    group = parser.add_argument_group("curating")
    group.add_argument("--score", metavar="COLUMN", help="how good each row is: higher is better")
    group.add_argument(
        "--diversity", type=_diversity, help="0 takes the best scores, and 1 ignores them (default: 0.5)"
    )
    group.add_argument("--strata", metavar="COLUMN", help="classes, each of which gets its share of the picks")
    dataset.add_other_file(group, "toward", "choose rows that resemble those of this file or folder")
    add_search(parser, target=False, center=True, percentage=True)
    group = parser.add_argument_group("large inputs")
    group.add_argument("--fast", action="store_true", help="far less than n x n work: exact value, but no bound")
    group.add_argument("--neighbors", type=whole_number(1), metavar="N", help="keep each row's N nearest rows only")
    group.add_argument("--sample", type=whole_number(1), metavar="N", help="represent N random rows, not all")
    group.add_argument("--epsilon", type=share, help="stochastic greedy, which gives up this much of the guarantee")
    group.add_argument("--seed", type=whole_number(0), help="for --fast, --sample, --epsilon and curating (default: 0)")
    group.add_argument("--memory", type=_size, metavar="SIZE", help="the most for the matrix, such as 4GB")
    added_columns.add_arguments(add_output(parser, has_places=True))
    add_reading(parser, ["toward"])


def run(options: Namespace) -> int:
    options.metric = metrics.canonical(options.metric)
    _check_options(options)
    is_certified = _calls_select(options) and not options.fast
    if is_certified:
        options.less_memory = "Use --fast, or fewer rows."
    with advice.warnings_as_notes(advice.USE_FAST if is_certified else None):
        return search.finish(_problem(options), options)


def _calls_select(options: Namespace) -> bool:
    return bool(given(options, ("fast", *_CURATING)))


def _problem(options: Namespace) -> Problem:
    data = dataset.read(options, _COLUMN_OPTIONS, "toward", keeps_type=_calls_select(options))
    reading = data.reading
    table = reading.table
    if isinstance(options.k, Percentage):
        options.k = options.k.of(len(table))
    if options.map is not None and data.points.shape[1] != 2:
        found = listing(data.features.columns)
        raise table.error(f"--map needs two features, not {found}", "name them with --columns")
    weights = reading.amounts(WEIGHT) if options.weight else None
    # `submax.select` is for tables whose names, as Python's strings, would take much of the memory.
    needs_all_names = _has_names(data, options) and (options.keep or not _calls_select(options))
    function = _function(options, data.points, weights, data.labels.names if needs_all_names else None)
    options.keep = [str(function.labels[data.labels.find(typed)]) for typed in options.keep or ()]

    chosen = ChosenRows(reading, data.features, data.labels)
    if options.output is not None:
        chosen.check(options.output, min(options.k or len(table), len(table)), added_columns.names(options))
    costs = reading.amounts(COST) if options.cost else None
    reading.use("groups", *reading.named("group"))
    select = _select(data, options, weights) if _calls_select(options) else None
    save = partial(_save_picks, chosen, options)
    problem = Problem(function, _model(data, weights), data.notes(), data.to_dict(), save, costs, select=select)
    if options.fast:
        problem.way_to_proof = _way_to_proof(options)
    for group in reading.named("group"):
        problem.groups = table.labels(group)
        problem.quotas = limits_of(group.cells, options.quota)
    if options.map is not None:
        problem.writers.append(partial(_save_map, options.map, function, data.features))
    return problem


def _model(data: Dataset, weights: Floats | None) -> Model:
    features = data.features
    objective = "distance" if metrics.is_distance(features.metric) else "similarity"
    columns = features.axes[::-1] if features.metric == "haversine" else features.axes
    weights = np.ones(len(data.points)) if weights is None else weights
    titles = [column.name for column in columns]
    return Model(objective, weights, metric=features.metric, columns=titles, site_columns=titles)


def _has_names(data: Dataset, options: Namespace) -> bool:
    """For a program, a row without a name is its position."""
    return bool(data.labels.columns) or not options.json


def _select(data: Dataset, options: Namespace, weights: Floats | None) -> Callable[..., Selection]:
    """`submax.select` with all but k and the limits that every search has."""
    table = data.reading.table
    arguments: dict[str, Any] = {
        "metric": options.metric,
        "weights": weights,
        "scores": data.reading.read(SCORE, table.numbers),
        "strata": data.reading.read(STRATA, table.labels),
        "toward": None if data.other is None else data.other.points,
        "certify": not options.fast,
        "seed": options.seed or 0,
    }
    if options.diversity is not None:
        arguments["diversity"] = options.diversity
    if options.strata is not None and options.quota is not None:
        arguments["quotas"] = limits_of(arguments["strata"], options.quota)
    labels = data.labels if _has_names(data, options) else None

    def select(k: int | None, **limits: Any) -> Selection:
        try:
            with wording.errors_by_option():
                return _with_names(submax.select(data.points, k, **arguments, **limits), labels)
        except submax.Interrupted as interruption:
            raise submax.Interrupted(_with_names(interruption.selection, labels)) from None

    return select


def _with_names(selection: Selection, labels: RowLabels | None) -> Selection:
    if labels is None:
        return selection
    return replace(selection, labels=tuple(map(labels.name, selection.indices.tolist())))


def _way_to_proof(options: Namespace) -> str:
    if given(options, _CURATING):
        return "leave out --fast"
    return f"pass --gap 0.01 in place of {' and '.join(given(options, ('fast', 'fill', 'seed')))}"


def _save_picks(chosen: ChosenRows, options: Namespace, path: Path, selection: Selection) -> None:
    chosen.save_picks(path, selection.indices, added_columns.values(options, selection))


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
    if _calls_select(options) or options.center:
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


def _diversity(text: str) -> float:
    if share(text) > 1:
        raise ArgumentTypeError(f"expected a number from 0 to 1, not {text!r}")
    return share(text)


def _check_options(options: Namespace) -> None:
    _check_curating(options)
    if options.fast:
        refuse(options, _NOT_WITH_SELECT, "--fast")
        refuse(options, SOLVE_OPTIONS, "--fast, which proves nothing; pass only one of them")
    if options.center:
        refuse(options, _NOT_WITH_CENTER, "--center")
        if not metrics.is_distance(options.metric):
            raise ValueError(f"--center needs a distance, and --metric {options.metric} is a similarity")
    search.check_options(options)
    added_columns.check_options(options)
    if options.strata is None and (options.group is None) != (options.quota is None):
        raise ValueError("--group and --quota go together" + (", or --strata and --quota" if options.quota else ""))
    if options.quota is None:
        search.require_limit(options)
    if not _calls_select(options) and not given(options, ("sample", "epsilon", "neighbors")):
        refuse(options, ("seed",), "a search without --fast, --sample or --epsilon")
    if options.sample is not None:
        refuse(options, ("map",), "--sample")
    dataset.check_options(options)


def _check_curating(options: Namespace) -> None:
    if curating := given(options, _CURATING):
        refuse(options, (*_NOT_WITH_SELECT, *SOLVE_OPTIONS, "center", "plot"), curating[0])
    if options.score is None:
        refuse(options, ("diversity",), "a search without --score")
    if options.strata is not None:
        refuse(options, ("group",), "--strata, whose classes are what --quota limits")
        refuse(options, ("map",), "--strata, where the nearest pick need not be the one that stands for a row")
