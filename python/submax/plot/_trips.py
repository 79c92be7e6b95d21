"""Who is served where, by position."""

from __future__ import annotations

from submax import Selection
from submax._functions.facility_location.assignments import nearest_trips, planned_trips
from submax._functions.facility_location.readings import Service
from submax._results.trips import Trips


def trips_of(selection: Selection, service: Service) -> Trips:
    """The rows of ``f.assignments(selection)``, given the `service` of its sites. The unserved have the site -1."""
    nearest = nearest_trips(service)
    return nearest if selection._trips is None else planned_trips(selection._trips, nearest, selection.unserved)
