from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import submax
from matplotlib.figure import Figure
from submax import plot

POINTS = np.random.default_rng(0).random((10, 2))


@pytest.fixture
def ax():
    return Figure().subplots()


def test_the_upper_bound_holds_for_each_size(ax):
    f = submax.Coverage(np.random.default_rng(1).random((40, 10)) < 0.2)
    curve, bound = plot.value_curve(f, 5, ax=ax).lines
    assert curve.get_xdata().tolist() == [1, 2, 3, 4, 5]
    assert curve.get_ydata().tolist() == [submax.maximize(f, k).value for k in range(1, 6)]
    optima = [max(map(f, combinations(range(10), k))) for k in range(1, 6)]
    assert (bound.get_ydata() >= optima).all()


def test_distances_are_drawn_as_totals_above_their_bound(ax):
    distances = np.linalg.norm(POINTS[:, None] - POINTS, axis=2)
    f = submax.FacilityLocation.from_distances(distances)
    curve, bound = plot.value_curve(f, np.array([4, 2, 3]), ax=ax).lines
    optima = np.array([min(distances[:, s].min(axis=1).sum() for s in combinations(range(10), k)) for k in (2, 3, 4)])
    assert ax.get_ylabel() == "total distance"
    assert (bound.get_ydata() <= optima + 1e-12).all()
    assert (curve.get_ydata() >= optima - 1e-12).all()
    assert curve.get_ydata()[0] == pytest.approx(submax.maximize(f, 2).total_distance)


def test_a_curve_that_is_proven_optimal_says_so_and_has_no_band(ax):
    (curve,) = plot.value_curve(submax.FacilityLocation.from_features(POINTS), 3, search=submax.solve, ax=ax).lines
    assert curve.get_label() == "proven optimal"


def test_neighboring_sites_differ_in_color(ax):
    grid = np.indices((9, 9)).reshape(2, -1).T
    f = submax.FacilityLocation.from_features(grid)
    pick = submax.maximize(f, 81)
    colors = plot.site_map(f, pick, grid, ax=ax).collections[-1].get_facecolors()
    colors = colors[np.argsort(pick.indices)].reshape(9, 9, 4)
    assert all(np.diff(colors, axis=axis).any(axis=2).all() for axis in (0, 1))


def test_no_bound_is_drawn_without_a_proof(ax):
    (curve,) = plot.value_curve(submax.Oracle(lambda chosen: len(chosen) ** 2, 3), 9, ax=ax).lines
    assert curve.get_ydata().tolist() == [1, 4, 9]


def test_a_large_k_is_drawn_at_25_sizes(ax):
    sizes = plot.value_curve(submax.Modular(np.ones(100)), 100, ax=ax).lines[0].get_xdata()
    assert (len(sizes), sizes[0], sizes[-1]) == (25, 1, 100)


def test_the_map_joins_each_client_to_its_site(ax):
    f = submax.FacilityLocation.from_distances([[1, 9], [9, 1], [np.inf, np.inf]], labels=["$a_$", "b"])
    plot.site_map(f, submax.maximize(f, 2), [[0, 0], [5, 0]], clients=[[0, 1], [5, 1], [9, 9]], ax=ax)
    lines, _, unserved, _ = ax.collections
    assert [segment.tolist() for segment in lines.get_segments()] == [[[0, 1], [0, 0]], [[5, 1], [5, 0]]]
    assert unserved.get_offsets().tolist() == [[9, 9]]
    assert sorted(text.get_text() for text in ax.texts) == ["$a_$", "b"]
    ax.figure.draw_without_rendering()  # The label is not valid mathematics.


def test_longitude_runs_across_the_map_whatever_its_column(ax):
    sites = pd.DataFrame({"name": ["a"], "Latitude": [60], "Longitude": [10]})
    clients = pd.DataFrame({"lon": [11], "lat": [61]})
    f = submax.FacilityLocation.from_features(sites, "haversine", clients)
    lines = plot.site_map(f, submax.maximize(f, 1), sites, clients=clients, ax=ax).collections[0]
    assert lines.get_segments()[0].tolist() == [[11, 61], [10, 60]]


def test_the_columns_of_clients_are_drawn_in_the_order_of_the_points(ax):
    sites = pd.DataFrame({"x": [1], "y": [2]})
    clients = pd.DataFrame({"y": [4], "x": [3]})
    f = submax.FacilityLocation.from_features(sites, clients=clients)
    lines = plot.site_map(f, submax.maximize(f, 1), sites, clients=clients, ax=ax).collections[0]
    assert lines.get_segments()[0].tolist() == [[3, 4], [1, 2]]


def test_bad_arguments_are_named(ax):
    f = submax.FacilityLocation.from_features(POINTS)
    with pytest.raises(ValueError, match=r"points must have shape \(10, 2\)"):
        plot.site_map(f, submax.maximize(f, 2), POINTS[:5], ax=ax)
    with pytest.raises(ValueError, match="k must be at least 1"):
        plot.value_curve(f, 0, ax=ax)
