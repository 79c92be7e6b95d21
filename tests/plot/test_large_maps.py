"""Maps of very many clients, and maps of the earth."""

import io
import pickle

import numpy as np
import pytest
import submax
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy.sparse import coo_array
from submax import FacilityLocation, Selection, plot

CROWD = np.random.default_rng(0).random((200_000, 2)) * (2, 1)
# Longitude and latitude, on both sides of the date line.
PACIFIC = np.array([[178.4, -18.1], [179.4, -16.4], [-178.8, -18.2], [-175.2, -21.1], [-171.8, -13.8]])


@pytest.fixture
def ax():
    return Figure(layout="constrained").subplots()


def first(k):
    return Selection(indices=np.arange(k), labels=tuple(range(k)), gains=np.zeros(k), value=0.0)


def on_earth(points):
    return FacilityLocation.from_features(points[:, ::-1], "haversine")


def dots(ax, label):
    return [line for line in ax.lines if line.get_label() == label]


def ticks(axis):
    axis.figure.draw_without_rendering()
    low, high = axis.get_view_interval()
    shown = [text for text, at in zip(axis.get_ticklabels(), axis.get_ticklocs(), strict=True) if low <= at <= high]
    return [float(text.get_text().replace("\N{MINUS SIGN}", "-")) for text in shown if text.get_text()]


@pytest.mark.parametrize("form", ["png", "svg", "pdf"])
def test_a_crowd_makes_a_small_file(ax, form):
    f = FacilityLocation.from_features(CROWD[:1000], clients=CROWD, weights=1 / (0.001 + CROWD[:, 0]), memory=0)
    plot.site_map(f, first(1000), CROWD[:1000], clients=CROWD, ax=ax)
    ax.figure.savefig(file := io.BytesIO(), format=form, dpi=150)
    assert len(file.getvalue()) < 1_500_000
    assert len(ax.get_children()) < 300


def test_each_client_of_a_crowd_is_drawn_once_in_a_tint_of_its_site(ax):
    clients = CROWD[:6000]
    f = FacilityLocation.from_features(clients)
    plot.site_map(f, first(5), clients, radius=0.4, ax=ax)
    distances = np.linalg.norm(clients[:, None] - clients[:5], axis=2)
    (unserved,) = dots(ax, "unserved")
    assert unserved.get_xydata().tolist() == clients[distances.min(axis=1) > 0.4].tolist()
    drawn = {tuple(line.get_markerfacecolor()): line.get_xydata().tolist() for line in dots(ax, "clients")}
    for site, color in enumerate(ax.collections[-1].get_facecolors()):
        is_its_own = (distances.argmin(axis=1) == site) & (distances[:, site] <= 0.4)
        assert drawn[tuple(0.7 * color + 0.3)] == clients[is_its_own].tolist()
    assert ax.viewLim.padded(1e-9).count_contains(clients) == len(clients)


def test_the_heavy_clients_of_a_crowd_are_larger_and_on_top(ax):
    weights = np.r_[1e6, 2.5e5, np.zeros(5998)]
    plot.site_map(FacilityLocation.from_features(CROWD[:6000], weights=weights), first(1), CROWD[:6000], ax=ax)
    light, middle, heavy = dots(ax, "clients")
    assert heavy.get_xydata().tolist() == CROWD[:1].tolist()
    assert heavy.get_markersize() / middle.get_markersize() == pytest.approx(2, rel=0.15)
    assert 0 < light.get_markersize() < middle.get_markersize()


def test_thousands_of_sites_leave_the_map_visible_and_differ_from_their_neighbors(ax):
    grid = np.stack(np.meshgrid(range(60), range(60)), axis=-1).reshape(-1, 2)
    sites = plot.site_map(FacilityLocation.from_features(grid, memory=0), first(3600), grid, ax=ax).collections[-1]
    assert 3600 * sites.get_sizes()[0] < 0.1 * np.prod(ax.bbox.size * 72 / ax.figure.dpi)
    colors = sites.get_facecolors().reshape(60, 60, 4)
    assert np.diff(colors, axis=0).any(axis=2).all() and np.diff(colors, axis=1).any(axis=2).all()


def test_a_new_figure_for_a_crowd_has_the_shape_of_the_map():
    pyplot.switch_backend("agg")
    shapes = []
    for points in (CROWD[:6000], CROWD[:6000, ::-1]):
        figure = plot.site_map(FacilityLocation.from_features(points, memory=0), first(40), points).figure
        shapes.append(np.divide(*figure.get_size_inches()))
        pyplot.close(figure)
    assert shapes[0] > 1.8 > 0.8 > shapes[1]


def test_a_map_stays_in_one_piece_across_the_date_line(ax):
    plot.site_map(on_earth(PACIFIC), first(1), PACIFIC, ax=ax)
    lines, clients, _ = ax.collections
    assert clients.get_offsets()[:, 0].tolist() == pytest.approx([178.4, 179.4, 181.2, 184.8, 188.2])
    assert max(np.ptp(segment[:, 0]) for segment in lines.get_segments()) < 10
    longitudes = ticks(pickle.loads(pickle.dumps(ax.figure)).axes[0].xaxis)
    assert 180 in longitudes and -176 <= longitudes[-1] < -160


def test_longitudes_up_to_360_stay_in_one_piece_at_greenwich(ax):
    points = np.array([[359.0, 51], [1.0, 52]])
    assert plot.site_map(on_earth(points), first(1), points, ax=ax).collections[1].get_offsets()[:, 0].tolist() == [
        -1,
        1,
    ]


def test_on_a_map_of_the_world_a_trip_across_the_date_line_leaves_on_both_sides(ax):
    world = np.array([[175.0, 0], [-175.0, 10], *([longitude, 80] for longitude in range(-160, 161, 20))])
    f = FacilityLocation.from_features(world[:1, ::-1], "haversine", clients=world[:, ::-1])
    plot.site_map(f, first(1), world[:1], clients=world, ax=ax)
    segments = [segment.tolist() for segment in ax.collections[0].get_segments()]
    assert [[-175, 10], [-185, 0]] in segments and [[185, 10], [175, 0]] in segments
    assert max(map(abs, ticks(ax.yaxis))) <= 90
    assert ax.get_xlim()[1] < 200


@pytest.mark.parametrize("latitude", [0, 60, -78, 85])
def test_shapes_are_true_at_the_middle_latitude(ax, latitude):
    points = np.array([[10, latitude - 1], [11, latitude - 1], [12, latitude - 1], [13, latitude + 1]])
    plot.site_map(on_earth(points), first(1), points, ax=ax)
    assert ax.get_aspect() == pytest.approx(1 / np.cos(np.radians(latitude)))


@pytest.mark.parametrize("options", [{"rounding": "nearest"}, {"neighbors": 2}, {"sample": 3}])
def test_a_variant_of_haversine_is_on_earth_too(ax, options):
    points = np.array([[10, 59], [11, 59], [12, 59], [13, 61]])
    f = FacilityLocation.from_features(points[:, ::-1], "haversine", **options)
    assert plot.site_map(f, first(1), points, ax=ax).get_aspect() == pytest.approx(2)


def test_a_pole_can_be_drawn(ax):
    points = np.array([[0.0, 90], [120.0, 90]])
    plot.site_map(on_earth(points), first(1), points, ax=ax).figure.savefig(io.BytesIO())


def test_on_earth_overrules_the_metric(ax):
    flat = FacilityLocation.from_features(PACIFIC)
    assert plot.site_map(flat, first(1), PACIFIC, ax=ax).get_aspect() == 1
    assert plot.site_map(flat, first(1), PACIFIC, on_earth=True, ax=ax).get_aspect() > 1
    assert plot.site_map(on_earth(PACIFIC), first(1), PACIFIC, on_earth=False, ax=ax).get_aspect() == 1


def test_projected_points_are_not_on_earth(ax):
    f = on_earth(PACIFIC)
    assert plot.site_map(f, submax.maximize(f, 2), 1000 * PACIFIC, ax=ax).get_aspect() == 1
    with pytest.raises(ValueError, match="on_earth needs longitude and then latitude"):
        plot.site_map(f, first(1), PACIFIC[:, ::-1], on_earth=True, ax=ax)


def test_on_roads_the_map_and_coverage_agree_on_who_is_within_the_radius(ax):
    roads = coo_array(([0.1, 0.2], ([0, 1], [1, 2])), shape=(3, 3))
    pick = submax.maximize(submax.Coverage.from_graph(roads, 0.3), 1)
    plot.site_map(FacilityLocation.from_graph(roads), pick, CROWD[:3], radius=0.3, ax=ax)
    assert pick.value == len(ax.collections[1].get_offsets()) == 3
