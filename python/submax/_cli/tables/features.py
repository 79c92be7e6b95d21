"""Which columns of a table are the features of its rows, and their numbers."""

from __future__ import annotations

import re
import shlex
from argparse import Namespace
from collections.abc import Sequence

import numpy as np

from submax._cli.tables import marks, names
from submax._cli.tables.column import MISSING, DataColumn, Floats, Numbers, as_floats, is_number
from submax._cli.tables.table import DataTable, listing
from submax._functions import metrics

_THING = (
    "store|shop|site|branch|depot|facility|station|outlet|location|loc|school|customer|cust|client|user|member|"
    "patient|employee|emp|account|acct|item|product|prod|part|order|invoice|case|sample|record|rec|row|serial"
)
# storenum and STORENO.
_NUMBER_OF_THING = re.compile(rf"({_THING}) ?(id|num|number|nbr|nr|no|code|key)")
# Store and unit_num, but also the amount education_num.
_MAYBE_NUMBERING = re.compile(rf"{_THING}|.* (num|nbr)")
# (500), 500-, <5 and digits of other scripts are amounts, though not plain numbers.
_QUALIFIED_AMOUNT = re.compile(r"\([$€£¥]?\d[\d., ]*\)|([<>~≤≥]=? ?)?\d[\d.,\uff0e]*-?")
_EASTING = frozenset({"easting", "eastings"})
_NORTHING = frozenset({"northing", "northings"})
# A feature with this share of the variance decides the picks nearly alone.
_DOMINANT = 0.99
_FILL_IN = "fill it in, or leave the column out with --exclude"


def argument(column: DataColumn) -> str:
    """How to name a column in a shell."""
    return shlex.quote(column.name or str(column.position))


def choose_features(table: DataTable, options: Namespace, taken: Sequence[DataColumn | None]) -> list[DataColumn]:
    """Those of `--columns`, or else each column of amounts that has no other role."""
    features = table.find_all(options.columns, "--columns")
    if not features:
        excluded = table.find_all(options.exclude, "--exclude")
        features = _default_features(table, table.others(*taken, *excluded), options.metric)
    if not features:
        raise table.error(f"none of {listing(table.columns)} holds features; name them with --columns")
    if options.metric == "haversine":
        return _latitude_and_longitude(table, features, are_named=options.columns is not None)
    if options.columns is None and not options.standardize:
        _refuse_places_among_amounts(table, features, has_weight=options.weight is not None)
    return features


def read_features(table: DataTable, features: Sequence[DataColumn], options: Namespace) -> Numbers:
    """A row of numbers for each row of the table, refused where the metric cannot take them."""
    if table.array is not None:
        read = table.compact_matrix if options.fast else table.matrix
        points = read(features, advice=_FILL_IN)
    else:
        points = np.column_stack([_values(table, column) for column in features])
    if options.metric == "haversine":
        _require_latitudes(table, features[0], points)
    if metrics.is_binary(options.metric):
        _require_bits(table, features, points, options.metric)
    return points


def note_doubts(table: DataTable, features: list[DataColumn], points: Numbers, options: Namespace) -> None:
    """Say where the defaults may answer another question than the user's."""
    if table.array is not None or options.columns is not None:
        return
    if options.metric == "haversine":
        spare = table.others(*features, *table.find_all(options.exclude, "--exclude"))
        weights = [column for column in spare if names.is_weight(column.name) and column.is_numeric]
        if weights and options.weight is None:
            table.notes.append(f"all rows count the same; to weigh them, pass --weight {argument(weights[0])}")
    elif len(features) == len(_degrees(features)) == 2:
        table.notes.append("degrees are compared as if the earth were flat; --metric haversine gives kilometres")
    elif len(features) > 1 and not options.standardize and not _coordinates(features):
        with np.errstate(over="ignore", invalid="ignore"):
            variances = points.var(axis=0)
        if np.count_nonzero(variances) > 1 and variances.max() > _DOMINANT * variances.sum():
            advice = "--standardize makes the features count alike, and --exclude leaves one out"
            table.notes.append(f"{features[int(variances.argmax())]} decides the picks nearly alone; {advice}")


def holds_amounts(table: DataTable, column: DataColumn) -> bool:
    """Whether a column measures the rows, even if some of its cells will be refused."""
    if table.array is not None:
        return True
    if table.is_measure(column):
        return not _is_numbering(column)
    return not column.is_numeric and not table.is_id(column) and has_numbers(column)


def has_numbers(column: DataColumn) -> bool:
    """Whether a column of text is one of amounts that are not written plainly."""
    filled = {cell for cell in column.counts if not re.match(MISSING, cell)}
    words = {cell for cell in filled if not is_number(cell) and not _QUALIFIED_AMOUNT.fullmatch(cell)}
    # One phrase among numbers, such as "not measured", stands for a missing amount however often it occurs.
    return len(words) <= 1 and len(words) < len(filled)


def _is_numbering(column: DataColumn) -> bool:
    """Whether a column is named as the number of a thing, and its values agree."""
    name = " ".join(names.words(column.name))
    is_certain = bool(_NUMBER_OF_THING.fullmatch(name))
    if not (is_certain or _MAYBE_NUMBERING.fullmatch(name) or column.name.endswith("#")):
        return False
    values = column.first_reading[~np.isnan(column.first_reading)]
    are_whole = bool((values == np.floor(values)).all())
    return are_whole and (is_certain or len(np.unique(values)) == len(values))


def _default_features(table: DataTable, columns: list[DataColumn], metric: str) -> list[DataColumn]:
    amounts = [column for column in columns if holds_amounts(table, column)]
    if amounts and not metrics.is_binary(metric):
        return amounts  # Beside amounts, True or False is as likely a class. The report names it as not used.
    chosen = set(amounts)
    return [column for column in columns if column in chosen or _is_bit(table, column, metric)]


def _is_bit(table: DataTable, column: DataColumn, metric: str) -> bool:
    """Whether a column that passes for text or an id is a feature of yes or no."""
    is_binary = metrics.is_binary(metric)
    if not column.is_numeric:
        return marks.is_spelled(column, marks.YES_OR_NO if is_binary else marks.TRUE_OR_FALSE)
    if column.has_codes or not marks.is_zero_or_one(column):
        return False
    words = names.words(column.name)
    if words[:1] in (["is"], ["has"]):
        return True
    if is_binary and words == ["label"]:
        advice = "pass --exclude to leave it out, or --columns to name the features"
        raise table.error(f"this may be a class or a feature; {advice}", column=column)
    # Two rows may be numbered 0 and 1.
    return is_binary and (len(table) > 2 or column is not table.columns[0])


def _pair(columns: Sequence[DataColumn], first: frozenset[str], second: frozenset[str]) -> list[DataColumn]:
    """The two columns, if just one is named as each."""
    firsts = [column for column in columns if names.says(column.name, first)]
    seconds = [column for column in columns if names.says(column.name, second)]
    return firsts + seconds if len(firsts) == len(seconds) == 1 and firsts != seconds else []


def _degrees(columns: Sequence[DataColumn]) -> list[DataColumn]:
    return _pair(columns, names.LATITUDE, names.LONGITUDE)


def _coordinates(columns: Sequence[DataColumn]) -> list[DataColumn]:
    plane = [column for column in columns if names.key(column.name) in ("x", "y")]
    return _degrees(columns) or _pair(columns, _EASTING, _NORTHING) or (plane if len(plane) == 2 else [])


def _latitude_and_longitude(table: DataTable, features: list[DataColumn], *, are_named: bool) -> list[DataColumn]:
    degrees = _degrees(features)
    if degrees and (not are_named or len(features) == 2):
        return degrees
    if len(features) != 2 or (not are_named and features[0].name):
        raise table.error(f"--metric haversine needs --columns LATITUDE,LONGITUDE, of {listing(features)}")
    return features


def _refuse_places_among_amounts(table: DataTable, features: list[DataColumn], *, has_weight: bool) -> None:
    """A population is thousands of times a degree, so as a feature it would take the place of the map."""
    place = _coordinates(features)
    if not place:
        return
    others = [column for column in features if column not in place and len(np.unique(column.first_reading)) > 1]
    weights = [column for column in others if names.is_weight(column.name)]
    # x and y are also names of features like any other.
    if not others or (names.key(place[0].name) in ("x", "y") and not weights):
        return
    advice = "--metric haversine" if _degrees(place) else f"--columns {argument(place[0])},{argument(place[1])}"
    candidates = weights or [column for column in others if names.COST.isdisjoint(names.words(column.name))]
    if not has_weight:
        advice += f", and to weigh them --weight {argument(candidates[0]) if len(candidates) == 1 else 'COLUMN'}"
    problem = f"{place[0]} and {place[1]} are places, but the rows would also be grouped by {listing(others)}"
    raise table.error(f"{problem}. For places, pass {advice}. To compare all as features: --standardize or --columns")


def _values(table: DataTable, column: DataColumn) -> Floats:
    if column.is_numeric or not marks.is_spelled(column, marks.YES_OR_NO):
        return table.numbers(column, advice=_FILL_IN)
    row = marks.first_unread(column, marks.YES_OR_NO)
    if row is not None:
        problem = f"{column.cell(row)[:40]!r} is neither true nor false" if column.cell(row) else "the cell is empty"
        raise table.error(f"{problem}; {_FILL_IN}", row, column)
    # As float32, it would lower the precision of a table that has no other features.
    return marks.read_marks(column, marks.YES_OR_NO).astype(np.float64)


def _require_latitudes(table: DataTable, column: DataColumn, points: Numbers) -> None:
    beyond_poles = np.abs(as_floats(points[:, 0])) > 90
    if beyond_poles.any():
        row = int(beyond_poles.argmax())
        raise table.error(f"{column.cell(row)!r} is not a latitude; the order is LATITUDE,LONGITUDE", row, column)


def _require_bits(table: DataTable, features: Sequence[DataColumn], points: Numbers, metric: str) -> None:
    if points.dtype.kind in "biu" and points.min() >= 0 and points.max() <= 1:
        return
    for row, values in enumerate(points):
        faults = (values != 0) & (values != 1)
        if faults.any():
            column = features[int(faults.argmax())]
            problem = f"--metric {metric} takes 0 and 1, not {column.cell(row)!r}"
            raise table.error(f"{problem}; leave the column out with --exclude, or make it the --label", row, column)
