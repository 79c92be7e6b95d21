"""Pictures of plans with capacities, closed sites and sizes that leave clients out."""

import numpy as np
import pytest
import submax
from matplotlib.figure import Figure
from submax import plot

SITES = np.array([[0, 0], [10, 0], [5, 9]])
CLIENTS = np.array([[1, 0], [2, 0], [9, 0]])
DISTANCES = np.linalg.norm(CLIENTS[:, None] - SITES, axis=2)
WEIGHTS = [4, 4, 2]
F = submax.FacilityLocation.from_distances(DISTANCES, WEIGHTS, labels=["West", "East", "North"])


@pytest.fixture
def ax():
    return Figure(layout="constrained").subplots()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_map_shows_the_plan_and_how_full_each_site_is(ax):
    best = submax.solve(F, 2, capacities=[5, 10, np.inf], split=True)
    plot.site_map(F, best, SITES, clients=CLIENTS, existing=[0, 2], ax=ax)
    trips = sorted((start[0], end[0]) for start, end in ax.collections[0].get_segments())
    assert trips == [(1, 0), (2, 0), (2, 10), (9, 10)]
    assert sorted(text.get_text() for text in ax.texts) == ["East 50%", "West 100%"]
    assert {"kept site", "new site", "closed site", "50% full"} <= set(legend(ax))
    assert ax.lines[0].get_xydata().tolist() == [[5, 9]]


def test_the_mean_distance_and_a_size_that_leaves_a_client_out(ax):
    f = submax.FacilityLocation.from_distances(DISTANCES, WEIGHTS, max_distance=3)
    (curve,) = plot.value_curve(f, 3, search=submax.solve, average=True, ax=ax).lines
    assert curve.get_ydata() == pytest.approx([np.nan, 1.4, 1.4], nan_ok=True)
    assert len(ax.patches) == 1
    assert legend(ax) == ["proven optimal", "cannot serve everyone"]


def test_the_percent_covered(ax):
    f = submax.Coverage.from_distances(DISTANCES, 3, WEIGHTS)
    assert plot.value_curve(f, 2, average=True, ax=ax).lines[0].get_ydata().tolist() == [80, 100]
