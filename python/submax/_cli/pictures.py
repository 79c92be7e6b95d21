"""The pictures that a command saves. Matplotlib is an extra, so it is imported on use."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from submax import FacilityLocation, Selection, SetFunction, plot
from submax._cli import saving
from submax._cli.extras import require_extra
from submax._cli.tables.column import Numbers

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def check_destination(path: Path) -> None:
    require_extra("plot", "drawing")
    saving.check_destination(path, (".png", ".svg", ".pdf"))


def save_curve(
    path: Path,
    function: SetFunction,
    sizes: Sequence[int],
    search: Callable[[SetFunction, int], Selection],
    *,
    average: bool = False,
) -> None:
    with _picture(path) as axes:
        plot.value_curve(function, sizes, search=search, average=average, ax=axes)


def save_map(
    path: Path,
    function: FacilityLocation,
    points: Numbers,
    titles: list[str],
    selection: Selection,
    *,
    clients: Numbers | None = None,
    on_earth: bool = False,
    **details: Any,
) -> None:
    """Draw the sites at `points`. The `details` are further arguments of `plot.site_map`."""
    from submax.plot._view import View

    view = View.of(points, points if clients is None else clients, on_earth)
    with _picture(path, view.figure_size) as axes:
        plot.site_map(function, selection, points, clients=clients, on_earth=on_earth, ax=axes, **details)
        axes.set_xlabel(titles[0], parse_math=False)
        axes.set_ylabel(titles[1], parse_math=False)


@contextmanager
def _picture(path: Path, size: tuple[float, float] | None = None) -> Iterator[Axes]:
    # A bare figure needs no display, where pyplot would look for one.
    from matplotlib.figure import Figure

    figure = Figure(size, layout="constrained")
    yield figure.subplots()
    with saving.replacing(path) as temporary:
        figure.savefig(temporary, dpi=150)
