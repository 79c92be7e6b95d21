"""Which columns of a table are the features of its rows, and their numbers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from submax._cli.positions import Form, Position, find_positions, read_places
from submax._cli.reading import Reading
from submax._cli.tables import marks, roles
from submax._cli.tables.column import DataColumn, Floats, Numbers, count_distinct
from submax._cli.tables.errors import argument, listing, ranges
from submax._cli.tables.roles import COST, SCORE, STRATA, VECTOR, WEIGHT
from submax._cli.tables.table import DataTable
from submax._cli.tables.text import key
from submax._functions import metrics
from submax._inputs.column_names import words
from submax._inputs.geometry import Places

# A feature with this share of the variance decides the picks nearly alone.
_DOMINANT = 0.99
# Up to so many whole numbers in a cell of text may be a range, a size or a few tags.
_FEW_COUNTS = 4
_FILL_IN = "fill it in, or leave the column out with --exclude"


class Features(NamedTuple):
    columns: list[DataColumn]
    #: The same as a map has them: x first.
    axes: list[DataColumn]
    #: A row for each row of the table, in the file's type. On earth: latitude and longitude.
    points: Numbers
    #: The user's, unless the places have a CRS that decides.
    metric: str
    places: Places | None = None
    #: How the table gives the `places`.
    position: Position | None = None


def read_features(reading: Reading, metric: str, *, is_metric_given: bool) -> Features:
    """Those of `--columns`; or else the places of a map, a column of vectors, or each column of amounts."""
    table = reading.table
    reading.begin("features", "columns")
    named = reading.named("columns")
    apart = {*reading.named(SCORE.option), *reading.named(STRATA.option)}
    if (position := _position(reading, metric)) is not None:
        if clash := next((column for column in position.axes if column in apart), None):
            raise table.error("a coordinate cannot also be the score or the class", column=clash)
        reading.use("features", *position.columns)
        places = read_places(reading, position, metric if is_metric_given else None)
        metric = "haversine" if places.on_earth else metric
        return Features(position.columns, position.axes, points_of_places(places), metric, places, position)

    chosen = named or _vector_columns(reading) or _amount_columns(reading, metric)
    left_out = set() if named else {each for option in ("exclude", "weight", "cost") for each in reading.named(option)}
    left_out |= apart
    columns = [each for column in chosen for each in components(column) if each not in left_out]
    if not columns:
        raise table.error(f"none of {listing(table.columns)} holds features", "name them with --columns")
    reading.use("features", *columns)
    points = read_points(table, columns, metric)
    if not named:
        _question_companions(reading, columns)
    if not named and not reading.options.standardize and not _are_components(columns):
        _question_scales(reading, columns, points)
    return Features(columns, columns, points, metric)


def read_points(table: DataTable, columns: list[DataColumn], metric: str) -> Numbers:
    if _are_components(columns):
        points = table.matrix(columns, advice=_FILL_IN)
    else:
        points = np.column_stack([_values(table, column) for column in columns])
    if metrics.is_binary(metric):
        _require_bits(table, columns, points, metric)
    return points


def points_of_places(places: Places) -> Floats:
    return places.points[:, ::-1] if places.on_earth else places.points


def _are_components(columns: list[DataColumn]) -> bool:
    return all(column.whole is not None for column in columns)


def holds_features(column: DataColumn) -> bool:
    """Whether a column measures the rows, even if some of its cells will be refused."""
    return roles.holds_amounts(column) and not roles.is_id(column)


def components(column: DataColumn) -> list[DataColumn]:
    return [column] if column.vectors is None else column.vectors.components


def _position(reading: Reading, metric: str) -> Position | None:
    """The position, if the rows are to be compared as places."""
    named = reading.named("columns")
    if metric != "haversine":
        shapes = find_positions([column for column in named or reading.spare if column.shapes])
        if not shapes or (named and len(named) > 1) or (not named and any(each.vectors for each in reading.spare)):
            return None
        amounts = [column for column in reading.spare if holds_features(column) and not roles.is_named_amount(column)]
        if named or shapes[0].form is Form.LAYER or len(amounts) < 2:
            return shapes[0]
        reading.suggest("columns", "is what the rows are to be compared by", shapes[0].axes)
        return None
    found = find_positions(named or reading.spare, are_expected=True)
    columns = named or list(filter(holds_features, reading.spare))
    if len(named) == 2 or (not found and len(columns) == 2 and not columns[0].name):
        # The order of the list is final, unless the names say which is the latitude.
        return found[0] if found and found[0].form is Form.DEGREES else Position(Form.DEGREES, columns[::-1])
    if not found or len(named) > 2 or sum(each.form is found[0].form for each in found) > 1:
        raise reading.table.error(f"--metric haversine needs --columns LATITUDE,LONGITUDE, of {listing(columns)}")
    if _could_weigh(reading) and (weights := WEIGHT.best(reading.spare)):
        reading.note(f"all rows count the same; to weigh them, pass --weight {argument(weights[0])}")
    return found[0]


def _could_weigh(reading: Reading) -> bool:
    return reading.takes("weight") and not reading.named("weight")


def _vector_columns(reading: Reading) -> list[DataColumn]:
    """The column of vectors. Of several, those that are surest to be embeddings, which are joined end to end."""
    columns = [column for column in reading.spare if column.vectors is not None]

    def doubts(column: DataColumn) -> tuple[bool, ...]:
        assert column.vectors is not None
        is_unnamed = not VECTOR.fits(column)
        return (is_unnamed and not column.vectors.is_regular, column.vectors.are_counts, is_unnamed)

    def may_be_other(column: DataColumn) -> bool:
        assert column.vectors is not None
        is_short_text = not column.has_lists and column.vectors.width <= _FEW_COUNTS and column.vectors.are_counts
        return not VECTOR.fits(column) and (is_short_text or not column.vectors.is_regular)

    best = [column for column in columns if doubts(column) == min(map(doubts, columns))]
    if best and may_be_other(best[0]) and any(map(holds_features, reading.spare)):
        best = []
    if len(best) > 1:
        reading.note(f"the vectors of {listing(best)} are joined end to end; --columns names one")
    reading.suggest("columns", "holds the features", [column for column in columns if column not in best])
    return best


def _amount_columns(reading: Reading, metric: str) -> list[DataColumn]:
    amounts = list(filter(holds_features, reading.spare))
    if amounts and not metrics.is_binary(metric):
        return amounts  # Beside amounts, True or False is as likely a class. The report names it as not used.
    chosen = set(amounts)
    return [column for column in reading.spare if column in chosen or _is_bit(reading.table, column, metric)]


def _is_bit(table: DataTable, column: DataColumn, metric: str) -> bool:
    """Whether a column that passes for text or an id is a feature of yes or no."""
    is_binary = metrics.is_binary(metric)
    if not column.is_numeric:
        return marks.is_spelled(column, marks.YES_OR_NO if is_binary else marks.TRUE_OR_FALSE)
    if column.has_codes or not marks.is_zero_or_one(column):
        return False
    if words(column.name)[:1] in (("is",), ("has",)):
        return True
    if is_binary and key(column.name) == "label":
        advice = "pass --exclude to leave it out, or --columns to name the features"
        raise table.error("this may be a class or a feature", advice, column=column)
    # Two rows may be numbered 0 and 1.
    return is_binary and (len(table) > 2 or not column.is_first)


def _question_companions(reading: Reading, columns: list[DataColumn]) -> None:
    """A vector that was written to a text file has become ``v[0]``, ``v[1]`` and so on, beside any other amounts."""
    spread = [column for column in columns if re.fullmatch(r".+\[\d+\]", column.title)]
    if 1 < len(spread) < len(columns):
        others = listing([column for column in columns if column not in spread])
        reading.note(
            f"the features are a vector and also {others}; for the vector alone, pass --columns {ranges(spread)}"
        )


def _question_scales(reading: Reading, columns: list[DataColumn], points: Numbers) -> None:
    """The feature with the largest spread decides, and a population's is thousands of times a map's."""
    found = [position for position in find_positions(columns) if position.is_certain]
    axes = found[0].axes if found else []
    others = [column for column in columns if column not in axes and count_distinct(column) > 1] if found else columns
    on_earth = bool(found) and found[0].form is Form.DEGREES
    as_places = "--metric haversine" if on_earth else f"--columns {argument(*axes)}"
    if on_earth and not others:
        reading.note("degrees are compared as if the earth were flat; --metric haversine gives kilometres")
    with np.errstate(over="ignore", invalid="ignore"):
        variances = points.var(axis=0)
    largest = columns[int(variances.argmax())]
    # x and y are also names of features like any other.
    is_map = bool(found) and (key(axes[0].name) != "x" or any(map(WEIGHT.fits, others)))
    if is_map and others:
        weights = WEIGHT.best(others) or [column for column in others if not COST.fits(column)]
        if _could_weigh(reading):
            as_places += f", and to weigh them --weight {argument(weights[0]) if len(weights) == 1 else 'COLUMN'}"
        problem = f"{' and '.join(map(str, found[0].columns))} are places, but the rows are also grouped by "
        advice = f"for places, pass {as_places}; to compare all as features, --standardize or --columns"
        extent = np.abs(points[:, [columns.index(axis) for axis in axes]]).max()
        if (others == [largest] or WEIGHT.fits(largest)) and np.sqrt(variances.max()) > extent:
            raise reading.table.error(problem + listing(others), advice)
        reading.note(f"{problem}{listing(others)}; {advice}")
    elif largest not in axes and np.count_nonzero(variances) > 1 and variances.max() > _DOMINANT * variances.sum():
        advice = "--standardize makes the features count alike, and --exclude leaves one out"
        reading.note(f"{largest} decides the result nearly alone; {advice}")


def _values(table: DataTable, column: DataColumn) -> Floats:
    if column.is_numeric or not marks.is_spelled(column, marks.YES_OR_NO):
        return table.numbers(column, advice=_FILL_IN)
    row = marks.first_unread(column, marks.YES_OR_NO)
    if row is not None:
        problem = f"{column.cell(row)[:40]!r} is neither true nor false" if column.cell(row) else "the cell is empty"
        raise table.error(problem, _FILL_IN, row=row, column=column)
    # As float32, it would lower the precision of a table that has no other features.
    return marks.read_marks(column, marks.YES_OR_NO).astype(np.float64)


def _require_bits(table: DataTable, features: Sequence[DataColumn], points: Numbers, metric: str) -> None:
    if points.dtype.kind in "biu" and points.min() >= 0 and points.max() <= 1:
        return
    for row, values in enumerate(points):
        faults = (values != 0) & (values != 1)
        if faults.any():
            column = features[int(faults.argmax())]
            problem = f"--metric {metric} takes 0 and 1, not {column.cell(row)!r}"
            advice = "leave the column out with --exclude, or make it the --label"
            raise table.error(problem, advice, row=row, column=column)
