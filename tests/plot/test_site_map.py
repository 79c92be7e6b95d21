"""What a site map tells, and where its labels are drawn."""

import io
import pickle
import subprocess
import sys
from itertools import combinations, product

import numpy as np
import pytest
import submax
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox
from submax import FacilityLocation, plot

RANDOM = np.random.default_rng(0)
POINTS = RANDOM.random((40, 2))
ANGLES = np.linspace(0, 2 * np.pi, 30, endpoint=False)
RING = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
LAYOUTS = {
    "scattered": POINTS[:30],
    "one town": np.vstack([RANDOM.normal(0, 0.01, (27, 2)), [[1, 1], [-1, 1], [1, -1]]]),
    "one place": np.zeros((30, 2)),
    "edges": RING / np.abs(RING).max(axis=1, keepdims=True),
}


@pytest.fixture
def ax():
    return Figure(layout="constrained").subplots()


def long_names(count):
    return [f"Community Diagnostic Centre, Site {number}" for number in range(count)]


def map_of_all(ax, points, names):
    f = FacilityLocation.from_features(points, labels=names)
    return plot.site_map(f, submax.certify(f, range(len(points)), initial=[0, 1]), points, ax=ax)


def legend_texts(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def leaders(ax):
    (arranger,) = ax.artists
    return arranger.leaders.get_segments()


def site_boxes(ax):
    sites = ax.collections[-1]
    half = np.sqrt(sites.get_sizes()[0]) / 2 * ax.figure.dpi / 72
    return [Bbox([center - half, center + half]) for center in ax.transData.transform(sites.get_offsets())]


def clear_labels(ax, **saving):
    """The labels' texts, once their boxes as saved are found to be inside the picture and to cover nothing."""
    drawn = {}

    def measure(event):
        drawn["labels"] = [
            Bbox.union([Text.get_window_extent(text, event.renderer), text.get_bbox_patch().get_window_extent()])
            for text in ax.texts
            if text.get_text() and ax.viewLim.contains(*text.xy)
        ]
        legends = [ax.get_legend().get_window_extent(event.renderer).frozen()] if ax.get_legend() else []
        drawn["obstacles"] = site_boxes(ax) + legends
        drawn["frames"] = [ax.bbox.frozen(), ax.figure.bbox.frozen()]

    connection = ax.figure.canvas.mpl_connect("draw_event", measure)
    ax.figure.savefig(io.BytesIO(), **saving)
    ax.figure.canvas.mpl_disconnect(connection)
    assert not any(one.overlaps(other) for one, other in combinations(drawn["labels"], 2))
    assert not any(label.overlaps(obstacle) for label, obstacle in product(drawn["labels"], drawn["obstacles"]))
    assert all(frame.count_contains(label.corners()) == 4 for label, frame in product(drawn["labels"], drawn["frames"]))
    return [text.get_text().replace("\n", " ") for text in ax.texts if text.get_text()]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_thirty_long_names_are_written_in_full_and_clear(ax, layout):
    map_of_all(ax, LAYOUTS[layout], long_names(30))
    assert clear_labels(ax) == long_names(30)


@pytest.mark.parametrize(
    "saving", [{"dpi": 50}, {"dpi": 250}, {"format": "svg"}, {"format": "pdf"}, {"bbox_inches": "tight"}], ids=str
)
def test_labels_follow_later_changes_to_the_figure(ax, saving):
    map_of_all(ax, POINTS[:12], long_names(12))
    ax.figure.draw_without_rendering()
    ax.set_aspect(1.6)
    ax.figure.set_size_inches(5, 3.5)
    assert len(clear_labels(ax, **saving)) == 12


@pytest.mark.parametrize("engine", [None, "constrained", "tight"])
def test_small_axes_shorten_names_but_keep_their_ends(engine):
    ax = Figure(layout=engine).subplots(2, 2)[1, 1]
    map_of_all(ax, POINTS[:10], long_names(10))
    assert [text[:4] + text[-2:] for text in clear_labels(ax)] == [f"Comm {number}" for number in range(10)]


def test_labels_without_room_are_left_out_until_there_is_room():
    ax = Figure().subplots(2, 2)[0, 0]
    map_of_all(ax, POINTS[:30], long_names(30))
    assert 0 < len(clear_labels(ax)) < 30
    ax.figure.set_size_inches(24, 18)
    assert clear_labels(ax, dpi=40) == long_names(30)


def test_a_label_far_from_its_site_has_a_leader(ax):
    map_of_all(ax, POINTS[:3], list("abc")).figure.draw_without_rendering()
    assert leaders(ax) == []
    ax.clear()
    map_of_all(ax, LAYOUTS["one town"], range(30)).figure.draw_without_rendering()
    lines = np.array(leaders(ax)) * ax.figure.dpi / 72
    far = [text for text, site in zip(ax.texts, site_boxes(ax), strict=True) if not _is_near(text, site)]
    assert len(far) > 10
    for text in far:
        (start,) = [start for start, end in lines if text.get_window_extent().padded(3).contains(*end)]
        assert start == pytest.approx(ax.transData.transform(text.xy))


def _is_near(text, site):
    return text.get_window_extent().padded(10).overlaps(site)


def test_a_legend_inside_the_axes_avoids_the_sites():
    ax = map_of_all(Figure().subplots(), np.array([[1, 0.75], [0, 0.75], [1, 0]]), list("abc"))
    assert clear_labels(ax) == ["a", "b", "c"]
    assert ax.get_legend().get_window_extent().count_overlaps(site_boxes(ax)) == 0


def test_a_closer_view_labels_the_sites_in_it(ax):
    map_of_all(ax, LAYOUTS["one town"], range(30))
    ax.set(xlim=(-0.04, 0.04), ylim=(-0.03, 0.03))
    ax.set_aspect("auto")
    assert len(clear_labels(ax)) == 30


def test_the_callers_changes_to_labels_last(ax):
    renamed, moved, removed = map_of_all(ax, POINTS[:3], list("abc")).texts
    ax.figure.draw_without_rendering()
    renamed.set(text="depot", fontsize=14)
    moved.set_position((20, 20))
    removed.remove()
    ax.figure.draw_without_rendering()
    assert (renamed.get_text(), renamed.get_fontsize(), moved.get_position()) == ("depot", 14, (20, 20))


def test_the_same_map_gives_the_same_picture_also_after_pickling():
    figures = [map_of_all(Figure().subplots(), LAYOUTS["one town"], range(30)).figure for _ in range(2)]
    figures[1] = pickle.loads(pickle.dumps(figures[1]))
    pictures = [io.BytesIO(), io.BytesIO()]
    for figure, picture in zip(figures, pictures, strict=True):
        figure.savefig(picture, format="raw")
    assert pictures[0].getvalue() == pictures[1].getvalue()


@pytest.mark.parametrize(
    "search",
    [
        lambda f, kept: submax.maximize(f, 5, initial=kept),
        lambda f, kept: submax.solve(f, 5, initial=kept),
        lambda f, kept: submax.select(POINTS, 5, initial=kept),
        lambda f, kept: submax.center(f, 5, initial=kept),
        lambda f, kept: submax.certify(f, [1, 7, 2, 31, 3], initial=kept),
    ],
    ids=["maximize", "solve", "select", "center", "certify"],
)
def test_kept_sites_are_squares(ax, search):
    f = FacilityLocation.from_features(POINTS)
    sites = plot.site_map(f, search(f, [31, 7]), POINTS, ax=ax).collections[-1]
    is_square = [len(path.vertices) == 5 for path in sites.get_paths()]
    assert sorted(sites.get_offsets()[is_square].tolist()) == sorted(POINTS[[31, 7]].tolist())
    assert legend_texts(ax) == ["kept site", "new site", "client"]


@pytest.mark.parametrize("weights", [None, np.full(40, 3.0)])
def test_a_plain_map_has_no_legend(ax, weights):
    f = FacilityLocation.from_features(POINTS, weights=weights)
    assert plot.site_map(f, submax.maximize(f, 3), POINTS, ax=ax).get_legend() is None


def test_area_follows_weight_on_the_map_and_in_the_legend(ax):
    weights = np.linspace(1000, 16000, 40)
    f = FacilityLocation.from_features(POINTS, weights=weights)
    areas = plot.site_map(f, submax.maximize(f, 3), POINTS, ax=ax).collections[1].get_sizes()
    assert areas / areas[0] == pytest.approx(weights / 1000)
    assert legend_texts(ax) == ["chosen site", "weight 1,000", "weight 4,000", "weight 20,000"]
    key_areas = [key.get_markersize() ** 2 for key in ax.get_legend().legend_handles[1:]]
    assert key_areas == pytest.approx(areas[0] * np.array([1, 4, 20]))


def test_the_lightest_clients_stay_visible(ax):
    f = FacilityLocation.from_features(POINTS[:3], weights=[0, 1, 1e9])
    assert plot.site_map(f, submax.maximize(f, 1), POINTS[:3], ax=ax).collections[1].get_sizes().min() >= 2


def test_candidates_without_another_marker_are_rings(ax):
    sites = [[0, 0], [5, 5], [9, 0]]
    clients = [[0, 1], [1, 0], [5, 5]]
    f = FacilityLocation.from_features(sites, clients=clients)
    (rings,) = plot.site_map(f, submax.certify(f, [0]), sites, clients=clients, ax=ax).lines
    assert rings.get_xydata().tolist() == [[9, 0]]
    assert legend_texts(ax) == ["chosen site", "client", "not chosen"]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(("radius", "missed"), [(0, 3), (0.1, 2), (5 - 1e-9, 2), (5, 1), (np.inf, 1)])
def test_the_map_and_coverage_agree_on_who_is_within_the_radius(ax, dtype, radius, missed):
    distances = np.array([[0], [0.1], [5], [np.inf]], dtype)
    f = FacilityLocation.from_distances(distances)
    pick = submax.maximize(submax.Coverage.from_distances(distances, min(radius, 100)), 1)
    plot.site_map(f, pick, [[0, 0]], clients=POINTS[:4], radius=radius, ax=ax)
    lines, _, uncovered, _ = ax.collections
    assert uncovered.get_offsets().tolist() == POINTS[4 - missed : 4].tolist()
    assert len(lines.get_segments()) == 4 - missed
    assert legend_texts(ax)[-1].startswith("not covered")
    if dtype is np.float64 or radius != 5 - 1e-9:  # In float32, Coverage takes that radius for 5.
        assert pick.value == 4 - missed


@pytest.mark.parametrize(("radius", "error"), [(-1, ValueError), (np.nan, ValueError), ("3", TypeError)])
def test_a_bad_radius_is_named(ax, radius, error):
    f = FacilityLocation.from_features(POINTS)
    with pytest.raises(error, match="radius must be"):
        plot.site_map(f, submax.maximize(f, 2), POINTS, radius=radius, ax=ax)


def test_similarities_have_no_radius(ax):
    f = FacilityLocation.from_features(POINTS, "cosine")
    with pytest.raises(ValueError, match="radius needs a function built on distances"):
        plot.site_map(f, submax.maximize(f, 2), POINTS, radius=1, ax=ax)


def test_an_empty_selection_serves_no_one(ax):
    f = FacilityLocation.from_features(POINTS)
    plot.site_map(f, submax.maximize(f, 0), POINTS, ax=ax)
    assert clear_labels(ax) == []
    assert legend_texts(ax) == ["not served"]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_site_without_a_place_has_no_label(ax):
    f = FacilityLocation.from_distances(1 - np.eye(3), labels=list("abc"))
    plot.site_map(f, submax.certify(f, range(3), initial=[0]), [[0, 0], [np.nan, 1], [2, 2]], ax=ax)
    ax.figure.draw_without_rendering()
    assert [text.get_position() != (0, 0) for text in ax.texts] == [True, False, True]


def test_importing_the_module_leaves_matplotlib_alone():
    code = "import sys, submax.plot; print('matplotlib' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_labels_do_not_go_far_to_escape_dense_clients(ax):
    clients = np.random.default_rng(1).random((200_000, 2))
    sites = [[0.18, 0.5], [0.5, 0.5], [0.82, 0.8]]
    f = FacilityLocation.from_features(sites, clients=clients)
    plot.site_map(f, submax.maximize(f, 3), sites, clients=clients, ax=ax).figure.draw_without_rendering()
    assert leaders(ax) == []
