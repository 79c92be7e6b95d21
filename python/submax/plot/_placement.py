"""Where labels go: plain geometry, with all lengths in points."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from submax._inputs.arrays import Floats

#: The gaps between a marker and its label that are tried, each in every direction.
_GAPS = np.array([0.3, 8, 14, 22, 32, 45, 62, 85])
_DIRECTIONS = 24
#: For a label with no room nearby, the places tried along each side of the frame.
_GRID_STEPS = 20
#: A label farther than this from its marker has a leader line.
_LONGEST_BARE_GAP = 4.0
_INK_CELLS = 128
_ROUNDS = 3

# What a flaw costs, as the length of leader line that is worth drawing to avoid it.
_COST_OF_DOUBT = 25.0
_COST_OF_CROSSED_LABEL = 60.0
_COST_OF_CROSSED_SITE = 120.0
_COST_OF_CROSSED_LEADER = 25.0
#: Of a label whose whole area hides clients.
_COST_OF_INK = 30.0


class Boxes(NamedTuple):
    """Upright rectangles, as two arrays of shape (boxes, 2). A comparison gives a row for each box."""

    low: Floats
    high: Floats

    def overlap(self, others: Boxes) -> NDArray[np.bool_]:
        meets = (self.low[:, None] < others.high) & (others.low < self.high[:, None])
        return meets[..., 0] & meets[..., 1]

    def distances(self, points: Floats) -> Floats:
        outside = np.maximum(np.maximum(self.low[:, None] - points, points - self.high[:, None]), 0)
        return np.hypot(outside[..., 0], outside[..., 1])

    def crossed_by(self, lines: _Lines) -> NDArray[np.bool_]:
        # Along each axis, a line is between a box's sides for an interval of its length. It crosses if the two meet.
        steps = lines.end - lines.start
        steps = np.where(steps == 0, 1e-9, steps)
        at_low = (self.low[:, None] - lines.start) / steps
        at_high = (self.high[:, None] - lines.start) / steps
        enters = np.minimum(at_low, at_high)
        leaves = np.maximum(at_low, at_high)
        last_entry = np.maximum(enters[..., 0], enters[..., 1]).clip(min=0)
        first_exit = np.minimum(leaves[..., 0], leaves[..., 1]).clip(max=1)
        return np.asarray(last_entry < first_exit)


class _Lines(NamedTuple):
    start: Floats
    end: Floats

    def cross(self, others: _Lines) -> NDArray[np.bool_]:
        return self._separate_ends(others) & others._separate_ends(self).T

    def _separate_ends(self, others: _Lines) -> NDArray[np.bool_]:
        return self._side(others.start) * self._side(others.end) < 0

    def _side(self, points: Floats) -> Floats:
        """Positive for points to the left of a line, and negative to the right."""
        along = (self.end - self.start)[:, None]
        toward = points - self.start[:, None]
        return along[..., 0] * toward[..., 1] - along[..., 1] * toward[..., 0]


@dataclass(frozen=True)
class Scene:
    """What is on the map before any label."""

    #: The one box that labels must stay in.
    frame: Boxes
    sites: Floats
    site_radii: Floats
    clients: Floats
    client_radii: Floats

    @property
    def size(self) -> Floats:
        return np.asarray(self.frame.high[0] - self.frame.low[0])

    @cached_property
    def site_boxes(self) -> Boxes:
        return Boxes(self.sites - self.site_radii[:, None], self.sites + self.site_radii[:, None])

    def shows(self, site: int) -> bool:
        return bool(self.frame.distances(self.sites[[site]]).item() < 1e-6)

    def ink(self, boxes: Boxes) -> Floats:
        """About how much of each box is taken by clients, as an area."""
        (left, bottom), (right, top) = (self._cells(corners).T for corners in boxes)
        sums = self._ink_sums
        return np.asarray(sums[right, top] - sums[left, top] - sums[right, bottom] + sums[left, bottom])

    @cached_property
    def _ink_sums(self) -> Floats:
        """The area of the clients below and to the left of each corner of a grid."""
        is_inside = self.frame.distances(self.clients)[0] == 0
        ink = np.zeros((_INK_CELLS + 2, _INK_CELLS + 2))
        # A client's whole area counts at its center, and belongs to the next corner up and to the right.
        columns, rows = self._cells(self.clients[is_inside], shift=0.5).T
        np.add.at(ink, (columns, rows), np.pi * self.client_radii[is_inside] ** 2)
        return ink.cumsum(axis=0).cumsum(axis=1)

    def _cells(self, points: Floats, shift: float = 0.0) -> NDArray[np.int64]:
        shares = (points - self.frame.low) / np.maximum(self.size, 1)
        return np.asarray(np.rint(shares.clip(0, 1) * _INK_CELLS + shift), dtype=np.int64)


class Spot(NamedTuple):
    """The place of one label."""

    low: Floats
    high: Floats
    #: The ends of the line from its site, if it needs one.
    leader: Floats | None

    @property
    def center(self) -> Floats:
        return (self.low + self.high) / 2


class _Options(NamedTuple):
    """The places that one label could have if it were the only one."""

    boxes: Boxes
    #: From the site to each box.
    lines: _Lines
    has_leader: NDArray[np.bool_]
    costs: Floats


def place(scene: Scene, obstacles: Boxes, sizes: Mapping[int, Floats]) -> dict[int, Spot]:
    """A spot for the label of each site in `sizes`, or for as many as find room.

    No spot overlaps another, a site or an obstacle, or leaves the frame: such places are never options. All else is a
    cost. Each label in turn takes its cheapest free option, those in the thickest crowd first, as they have the fewest
    good ones. An early label cannot know where later ones will go, so in further rounds each chooses again among the
    rest. Its own spot is still free then, so a label never loses its place.
    """
    options = {site: _options(scene, obstacles, site, size) for site, size in sizes.items()}
    spots: dict[int, Spot] = {}
    order = sorted(sizes, key=lambda site: -_crowding(scene, site))
    for _ in range(_ROUNDS):
        for site in order:
            others = [spot for other, spot in spots.items() if other != site]
            if (spot := _cheapest(options[site], others)) is not None:
                spots[site] = spot
    return spots


def _crowding(scene: Scene, site: int) -> float:
    distances = np.hypot(*(scene.sites - scene.sites[site]).T)
    return float(np.nansum(1 / (distances + 10)))


def _options(scene: Scene, obstacles: Boxes, site: int, size: Floats) -> _Options:
    anchor = scene.sites[site]
    radius = scene.site_radii[site]
    # A point is left between a label and the lines around the axes.
    least = scene.frame.low[0] + 1
    most = scene.frame.high[0] - 1 - size
    lows = np.concatenate([_around(anchor, radius, size).clip(least, most), _grid(least, most)])
    boxes = Boxes(lows, lows + size)
    is_free = ~boxes.overlap(scene.site_boxes).any(axis=1) & ~boxes.overlap(obstacles).any(axis=1)
    lows = lows[is_free & (least <= most).all()]
    boxes = Boxes(lows, lows + size)

    # A leader ends a little way in from a corner, where it would seem to point past the letters.
    inset = np.minimum(size / 2, [5, 1.5])
    lines = _Lines(np.broadcast_to(anchor, lows.shape), anchor.clip(boxes.low + inset, boxes.high - inset))
    distances = boxes.distances(scene.sites)
    gaps = distances[:, site] - radius
    has_leader = gaps > _LONGEST_BARE_GAP
    # Without a leader, a label that is about as near to another site could be read as that one's.
    rivals = (distances < distances[:, [site]] + 2 * _LONGEST_BARE_GAP).sum(axis=1) - 1
    # No leader can avoid the markers that touch its own.
    is_apart = ~scene.site_boxes.overlap(scene.site_boxes)[site]
    crossed_sites = scene.site_boxes.crossed_by(lines)[is_apart].sum(axis=0)
    costs = (
        gaps
        + _COST_OF_DOUBT * (rivals > 0) * ~has_leader
        + _COST_OF_CROSSED_SITE * crossed_sites
        + _COST_OF_CROSSED_LABEL * obstacles.crossed_by(lines).sum(axis=0)
        + _COST_OF_INK * np.minimum(scene.ink(boxes) / size.prod(), 1)
    )
    return _Options(boxes, lines, has_leader, costs)


def _around(anchor: Floats, radius: float, size: Floats) -> Floats:
    """The lower left corners of boxes that ring a marker, nearest first and starting on its right."""
    angles = np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    on_square = directions / np.abs(directions).max(axis=1, keepdims=True)
    centers = anchor + on_square * (radius + size / 2) + _GAPS[:, None, None] * directions
    return np.reshape(centers - size / 2, (-1, 2))


def _grid(least: Floats, most: Floats) -> Floats:
    xs, ys = np.linspace(least, most, _GRID_STEPS).T
    return np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)


def _cheapest(options: _Options, others: list[Spot]) -> Spot | None:
    corners = np.reshape([(spot.low, spot.high) for spot in others], (-1, 2, 2))
    taken = Boxes(corners[:, 0], corners[:, 1])
    free = np.flatnonzero(~options.boxes.overlap(taken).any(axis=1))
    if not free.size:
        return None
    boxes = Boxes(options.boxes.low[free], options.boxes.high[free])
    lines = _Lines(options.lines.start[free], options.lines.end[free])
    ends = np.reshape([spot.leader for spot in others if spot.leader is not None], (-1, 2, 2))
    leaders = _Lines(ends[:, 0], ends[:, 1])
    crossed_labels = taken.crossed_by(lines).sum(axis=0) + boxes.crossed_by(leaders).sum(axis=1)
    crossed_leaders = lines.cross(leaders).sum(axis=1)
    costs = options.costs[free] + _COST_OF_CROSSED_LABEL * crossed_labels + _COST_OF_CROSSED_LEADER * crossed_leaders
    # Rounding lets the order of the options settle a tie, and not the last bits of a coordinate.
    best = int(costs.round(3).argmin())
    leader = np.array([lines.start[best], lines.end[best]]) if options.has_leader[free[best]] else None
    return Spot(boxes.low[best], boxes.high[best], leader)
