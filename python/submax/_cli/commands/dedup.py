"""`submax dedup`: a table without the rows that duplicate another."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

import submax
from submax._cli import advice, destinations, output, saving, wording
from submax._cli.options import add_output, add_reading, add_threads, amount, given, refuse
from submax._cli.rows import dataset
from submax._cli.rows.chosen import ChosenRows
from submax._cli.rows.dataset import Dataset
from submax._cli.rows.duplicates import DroppedRows
from submax._cli.rows.row_labels import RowLabels, read_labels
from submax._cli.tables.errors import listing
from submax._cli.tables.roles import SCORE
from submax._functions import metrics

SUMMARY = "drop the rows that duplicate another"
EXAMPLE = """\
submax dedup train.parquet --threshold 0.95 -o clean.parquet --pairs dropped.csv
submax dedup train.parquet --threshold 0.95 --against test.parquet -o clean.parquet
submax dedup shards/ --threshold 0.95 --fast --score quality -o clean.parquet"""
LESS_MEMORY = "Use fewer rows."


def add_arguments(parser: ArgumentParser) -> None:
    group = dataset.add_arguments(parser, metric="cosine")
    group.add_argument("--score", metavar="COLUMN", help="of duplicates, the higher stays (default: the earlier row)")
    group = parser.add_argument_group("search")
    group.add_argument(
        "--threshold", type=amount, required=True, help="the least similarity of duplicates, or their largest distance"
    )
    dataset.add_other_file(group, "against", "drop only the rows that duplicate one of this file or folder")
    group.add_argument("--fast", action="store_true", help="far less than n x n work, but a few duplicates may stay")
    add_threads(group.add_argument)
    group = add_output(parser, has_places=True, rows="kept", has_bound=False)
    group.add_argument("--pairs", type=Path, metavar="FILE", help="the dropped rows, with the row that each duplicates")
    add_reading(parser, ["against"])


def run(options: Namespace) -> int:
    options.metric = metrics.canonical(options.metric)
    _check_options(options)
    data = dataset.read(options, ("score",), "against", keeps_type=True)
    table = data.reading.table
    if data.features.places is not None and not options.is_metric_given:
        problem = f"{listing(data.features.columns)} holds places, so --threshold must be a distance"
        raise table.error(problem, "pass --metric haversine for kilometres, or --metric euclidean for a plane")
    scores = data.reading.read(SCORE, table.numbers)
    originals = _labels_of_originals(data)
    kept = ChosenRows(data.reading, data.features, data.labels, may_add_position=False)
    if options.output is not None:
        kept.check(options.output, len(table), {})
    if options.pairs is not None:
        saving.require_room(options.pairs, len(table))
    output.print_notes(data.notes())

    with advice.warnings_as_notes(), wording.errors_by_option():
        found = submax.dedup(
            data.points,
            options.threshold,
            options.metric,
            against=None if data.other is None else data.other.points,
            scores=scores,
            exact=not options.fast,
            threads=options.threads,
        )

    dropped = DroppedRows(found, data.labels, originals, options.metric, options.threshold, not options.fast)
    if options.json:
        output.print_json(dropped.to_dict(), data.to_dict())
    else:
        print(dropped.summary(), flush=True)
    if len(found.keep) < len(table) and not given(options, ("json", "output", "pairs")):
        output.print_notes(["-o FILE writes the kept rows, and --pairs FILE the dropped ones"])
    if options.output is not None:
        kept.save_in_order(options.output, found.keep)
    if options.pairs is not None:
        saving.write_table(dropped.to_frame(), options.pairs)
    return 0


def _check_options(options: Namespace) -> None:
    if options.against is not None:
        refuse(options, ("score",), "--against, which does not compare the rows of the table with each other")
    dataset.check_options(options)
    destinations.check(options)


def _labels_of_originals(data: Dataset) -> RowLabels:
    """The rows of --against go by the same columns as those of the main table, if it has them."""
    if data.other is None:
        return data.labels
    table = data.other.reading.table
    names = [column.name for column in data.labels.columns]
    same = [column for name in names for column in table.columns if name and column.name == name]
    return read_labels(data.other.reading, same if len(same) == len(names) else ())
