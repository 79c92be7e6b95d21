"""The artist that arranges a map's labels and legend each time the map is drawn.

Only then are the size, the resolution, the aspect and the limits of the axes final. Libraries for labels, such as
textalloc and adjustText, place them once, so theirs overlap after the figure is resized.
"""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import Final, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection
from matplotlib.legend import Legend
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Affine2D, Bbox

from submax._inputs.arrays import Floats
from submax.plot._placement import Boxes, Scene, Spot, place

#: In points: around the letters of a label, for its white box and a gap to the next one.
_PADDING = 2.0
_LEGEND_PLACES: Final = (
    "upper right",
    "upper left",
    "lower right",
    "lower left",
    "center right",
    "center left",
    "upper center",
    "lower center",
)


class Markers(NamedTuple):
    #: In data coordinates.
    places: Floats
    #: In points.
    radii: Floats


class _Style(NamedTuple):
    """A way to write the labels."""

    font_scale: float
    line_length: int
    most_letters: int
    #: Labels that would take a larger share of the axes hide too much of the map.
    most_covered: float

    def write(self, name: str) -> str:
        if len(name) > self.most_letters:
            # Both ends stay, as names often differ only in a last word or number.
            tail = self.most_letters // 3
            head = self.most_letters - tail - 1
            name = f"{name[:head].rstrip()}…{name[-tail:].lstrip()}"
        if len(name) <= self.line_length:
            return name
        return textwrap.fill(name, self.line_length, break_long_words=False)


#: The first one with which every label finds room is used.
_STYLES = (
    _Style(font_scale=1.0, line_length=26, most_letters=100, most_covered=0.25),
    _Style(font_scale=0.85, line_length=26, most_letters=100, most_covered=0.3),
    _Style(font_scale=0.75, line_length=24, most_letters=100, most_covered=0.45),
    _Style(font_scale=0.75, line_length=20, most_letters=36, most_covered=0.45),
    _Style(font_scale=0.75, line_length=20, most_letters=20, most_covered=0.45),
    _Style(font_scale=0.7, line_length=12, most_letters=12, most_covered=math.inf),
)


class _Label:
    """An annotation, with the name and font size that it has where room is no concern."""

    def __init__(self, annotation: Annotation) -> None:
        self.annotation = annotation
        self._name = self._shown_text = annotation.get_text()
        self._size = self._shown_size = float(annotation.get_fontsize())
        self._offset = annotation.get_position()

    def adopt_changes(self) -> None:
        """Take over a text or a font size that the caller has set."""
        if self.annotation.get_text() != self._shown_text:
            self._name = self._shown_text = self.annotation.get_text()
        if self.annotation.get_fontsize() != self._shown_size:
            self._size = self._shown_size = float(self.annotation.get_fontsize())

    def is_ours_to_place(self) -> bool:
        """False once the caller has removed, hidden or moved it."""
        annotation = self.annotation
        return annotation.axes is not None and annotation.get_visible() and annotation.get_position() == self._offset

    def write(self, style: _Style) -> None:
        self._shown_text = style.write(self._name)
        self._shown_size = self._size * style.font_scale
        self.annotation.set(text=self._shown_text, fontsize=self._shown_size)

    def leave_out(self) -> None:
        self._shown_text = ""
        self.annotation.set_text("")

    def move(self, offset: Floats) -> None:
        self._offset = (float(offset[0]), float(offset[1]))
        self.annotation.set_position(self._offset)


class Arranger(Artist):
    """Is drawn before the labels and the legend, and moves them. All it draws itself is the leader lines."""

    zorder = 3

    def __init__(
        self, ax: Axes, names: Sequence[str], sites: Markers, clients: Markers, inner_legend: Legend | None
    ) -> None:
        super().__init__()
        self.set_in_layout(False)
        self._ax = ax
        self._sites = sites
        self._clients = clients
        self._inner_legend = inner_legend
        self._labels = [_Label(_annotation(ax, name, site)) for name, site in zip(names, sites.places, strict=False)]
        #: In points from the corner of the figure.
        self.leaders = LineCollection([], colors="0.2", linewidths=0.6)

    def draw(self, renderer: RendererBase) -> None:
        to_pixels = Affine2D().scale(self._pixels_per_point())
        to_points = self._ax.transData + to_pixels.inverted()
        view = Bbox.intersection(self._ax.bbox, self._ax.figure.bbox)
        if view is None:
            return
        scene = Scene(
            frame=self._boxes([view]),
            sites=to_points.transform(self._sites.places),
            site_radii=self._sites.radii,
            clients=to_points.transform(self._clients.places),
            client_radii=self._clients.radii,
        )
        legend = self._ax.get_legend()
        if legend is not None and legend is self._inner_legend:
            self._move_legend(legend, scene, renderer)
        legends = [each for each in (legend, *self._ax.figure.legends) if each is not None and each.get_visible()]
        obstacles = self._boxes([each.get_window_extent(renderer) for each in legends])
        spots = self._move_labels(scene, obstacles, renderer)
        self.leaders.set_segments([spot.leader for spot in spots if spot.leader is not None])
        self.leaders.set_transform(to_pixels)
        self.leaders.draw(renderer)

    def _move_legend(self, legend: Legend, scene: Scene, renderer: RendererBase) -> None:
        """To where it hides the fewest sites, and then the least of the clients."""
        extents = []
        for where in _LEGEND_PLACES:
            legend.set_loc(where)
            extents.append(legend.get_window_extent(renderer).frozen())
        boxes = self._boxes(extents)
        hidden_sites = boxes.overlap(scene.site_boxes).sum(axis=1)
        legend.set_loc(_LEGEND_PLACES[np.lexsort((scene.ink(boxes), hidden_sites))[0]])

    def _move_labels(self, scene: Scene, obstacles: Boxes, renderer: RendererBase) -> list[Spot]:
        labels = {}
        for site, label in enumerate(self._labels):
            label.adopt_changes()
            if label.is_ours_to_place() and scene.shows(site):
                labels[site] = label
        spots: dict[int, Spot] = {}
        for style in _STYLES:
            sizes = {}
            for site, label in labels.items():
                label.write(style)
                sizes[site] = self._size(label.annotation, renderer)
            covered = sum(size.prod() for size in sizes.values())
            if covered > style.most_covered * scene.size.prod():
                continue
            spots = place(scene, obstacles, sizes)
            if len(spots) == len(labels):
                break
        for site, label in labels.items():
            if site in spots:
                label.move(spots[site].center - scene.sites[site])
            else:
                label.leave_out()
        return list(spots.values())

    def _size(self, annotation: Annotation, renderer: RendererBase) -> Floats:
        # An annotation's own method measures nothing if its site is a rounding error outside the axes.
        pixels = Text.get_window_extent(annotation, renderer).size
        return np.divide(pixels, self._pixels_per_point()) + 2 * _PADDING

    def _boxes(self, extents: Sequence[Bbox]) -> Boxes:
        corners = np.reshape([extent.get_points() for extent in extents], (-1, 2, 2)) / self._pixels_per_point()
        return Boxes(corners[:, 0], corners[:, 1])

    def _pixels_per_point(self) -> float:
        return float(self._ax.figure.dpi) / 72


def _annotation(ax: Axes, name: str, site: Floats) -> Annotation:
    return ax.annotate(
        name,
        (site[0], site[1]),
        (0, 0),
        textcoords="offset points",
        size=8,
        horizontalalignment="center",
        verticalalignment="center",
        bbox={"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0, "alpha": 0.85},
        parse_math=False,
        zorder=4.5,
        # A label stays inside the axes, so the layout need not make room for it.
        in_layout=False,
    )
