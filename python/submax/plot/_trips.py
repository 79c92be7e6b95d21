"""Who is served where, by position."""

from __future__ import annotations

from submax import FacilityLocation, Selection
from submax._functions.facility_location import service_of
from submax._functions.facility_location.assignments import nearest_trips, planned_trips
from submax._results.trips import Trips


def trips_of(f: FacilityLocation, selection: Selection) -> Trips:
    """The rows of ``f.assignments(selection)``. A client that is not served has the site -1."""
    nearest = nearest_trips(service_of(f, selection.indices))
    return nearest if selection._trips is None else planned_trips(selection._trips, nearest, selection.unserved)
