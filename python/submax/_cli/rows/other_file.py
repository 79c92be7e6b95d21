"""The file of --toward or --against, as points with the features of the main table."""

from __future__ import annotations

from typing import NamedTuple

from submax._cli.positions import Form, Position, find_positions, read_places
from submax._cli.reading import Reading
from submax._cli.rows.features import Features, points_of_places, read_points
from submax._cli.rows.matching import Matching
from submax._cli.tables.column import Numbers
from submax._cli.tables.errors import listing
from submax._cli.tables.files import names_in, read_table
from submax._cli.tables.source import Source
from submax._inputs.geometry import Places

# Places in these forms say what system they are in, so their columns may have any names.
_WITH_SYSTEM = (Form.LAYER, Form.DEGREES, Form.SHAPES_WITH_CRS)


class OtherFile(NamedTuple):
    #: The option that names it.
    option: str
    reading: Reading
    points: Numbers


def read_other_file(source: Source, option: str, main: Reading, features: Features) -> OtherFile:
    listed: str | None = getattr(main.options, f"{option}_columns")
    names = [(column.whole or column).name for column in features.columns]
    table = read_table(source, [*names, *names_in([listed])])
    reading = Reading(table, main.options, ())
    reading.layout = "features"
    matching = Matching(main.table, features.columns, reading, listed)
    if features.places is None:
        columns = matching.columns()
        reading.use("features", *columns)
        return OtherFile(option, reading, read_points(table, columns, features.metric))
    position = _position(reading, matching, features)
    reading.use("features", *position.columns)
    return OtherFile(option, reading, points_of_places(_places(reading, position, main, features)))


def _position(reading: Reading, matching: Matching, features: Features) -> Position:
    assert features.position is not None and features.places is not None
    found = find_positions(matching.listed or reading.table.columns)
    is_plain = bool(found) and found[0].form in _WITH_SYSTEM and [each.form for each in found].count(found[0].form) == 1
    if is_plain and features.places.has_system and (matching.listed or not matching.has_all_names):
        return found[0]
    counterparts = dict(zip(features.columns, matching.columns(), strict=True))
    axes = [counterparts[axis] for axis in features.axes]
    if len(axes) == 1 and axes[0].shapes is None:
        raise reading.table.error(f"these are no shapes, as those of {matching.main.path} are", column=axes[0])
    return features.position._replace(axes=axes)


def _places(reading: Reading, position: Position, main: Reading, features: Features) -> Places:
    """In the system of the main table's places."""
    assert features.places is not None
    is_transformed = features.places.crs is not None and _has_system(reading, position)
    places = read_places(reading, position, None if is_transformed else features.metric)
    brought = places.brought_to(features.places)
    if brought is None or (places.has_system and not features.places.has_system):
        problem = f"{listing(position.columns)} and the places of {main.table.path} are not in one known system"
        raise reading.table.error(problem, f"name the CRS of each, with --crs and {reading.table.source.flag('crs')}")
    return brought


def _has_system(reading: Reading, position: Position) -> bool:
    axis = position.axes[0]
    if reading.table.source.crs is not None:
        return True
    return position.form is Form.DEGREES if axis.shapes is None else axis.shapes.has_crs
