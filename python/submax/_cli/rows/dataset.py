"""The rows that `select` and `dedup` compare, with any other file that they are compared with, and their options."""

from __future__ import annotations

from argparse import Action, ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from submax._cli.options import add_files, refuse
from submax._cli.reading import Reading
from submax._cli.rows.features import Features, read_features
from submax._cli.rows.other_file import OtherFile, read_other_file
from submax._cli.rows.row_labels import RowLabels, read_labels
from submax._cli.rows.scaling import Scaling
from submax._cli.tables.column import Numbers, as_floats
from submax._cli.tables.files import names_in, read_table
from submax._cli.tables.source import Source
from submax._functions import metrics


@dataclass
class Dataset:
    reading: Reading
    features: Features
    labels: RowLabels
    #: The features as they are compared: with --standardize, scaled.
    points: Numbers
    #: The file of --toward or --against, with its points scaled in the same way.
    other: OtherFile | None

    def notes(self) -> list[str]:
        return self.reading.notes() + ([] if self.other is None else self.other.reading.notes_with_file())

    def to_dict(self) -> dict[str, Any]:
        others = {} if self.other is None else {self.other.option: self.other.reading.to_dict()}
        return self.reading.to_dict() | others


class _StoreMetric(Action):
    """Also notes that the metric was given, as places on earth have another default."""

    def __call__(self, parser: ArgumentParser, options: Namespace, metric: object, flag: str | None = None) -> None:
        options.metric = metric
        options.is_metric_given = True


def add_arguments(parser: ArgumentParser, *, metric: str) -> Any:
    """`metric` is the default. Returns the group of the options that name columns."""
    add_files(parser, "a table of features, vectors or places")
    parser.add_argument(
        "--metric",
        action=_StoreMetric,
        type=str.lower,
        choices=(*metrics.METRICS, *metrics.OTHER_NAMES),
        default=metric,
        metavar="NAME",
        help=f"{', '.join(metrics.METRICS)}, or another name of one, such as l1 or tanimoto (default: {metric})",
    )
    parser.set_defaults(is_metric_given=False)
    parser.add_argument("--standardize", action="store_true", help="give each feature mean 0 and variance 1")
    group = parser.add_argument_group("columns (by name, or by number from 1)")
    features = group.add_mutually_exclusive_group()
    features.add_argument(
        "--columns",
        metavar="LIST",
        help="the features: a,b,first:last (default: a column of vectors, else numbers but no ids)",
    )
    features.add_argument("--exclude", metavar="LIST", help="columns that are not features")
    group.add_argument("--label", metavar="LIST", help="names the rows: one column, or several such as City,State")
    return group


def add_other_file(group: Any, option: str, explanation: str) -> None:
    group.add_argument(f"--{option}", type=Path, metavar="FILE", help=explanation)
    explanation = "that file's features, in the order of the main table's (default: matched by name)"
    group.add_argument(f"--{option}-columns", metavar="LIST", help=explanation)


def check_options(options: Namespace) -> None:
    if options.metric == "haversine" or metrics.is_binary(options.metric):
        refuse(options, ("standardize",), f"--metric {options.metric}")


def read(options: Namespace, column_options: Sequence[str], other_option: str, *, keeps_type: bool) -> Dataset:
    """Places may change `options.metric`. Unless it `keeps_type`, the points are float32 or float64."""
    other_source = Source.beside(options, other_option)
    if other_source is None:
        refuse(options, (f"{other_option}_columns",), f"a search without --{other_option}")
    flags = ("label", *column_options, "columns", "exclude")
    table = read_table(Source.main(options), names_in(getattr(options, option) for option in flags))
    reading = Reading(table, options, flags)
    features = read_features(reading, options.metric, is_metric_given=options.is_metric_given)
    options.metric = features.metric
    if options.metric == "haversine":
        refuse(options, ("standardize",), "places on earth")
    labels = read_labels(reading)
    other = None if other_source is None else read_other_file(other_source, other_option, reading, features)

    points = features.points if keeps_type else as_floats(features.points)
    if options.standardize:
        scaling = Scaling.of(points)
        points = scaling.applied_to(points)
        if other is not None:
            other = other._replace(points=scaling.applied_to(other.points))
    pa.default_memory_pool().release_unused()  # Arrow would keep what the reading took.
    return Dataset(reading, features, labels, points, other)
