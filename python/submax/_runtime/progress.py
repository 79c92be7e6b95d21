"""The progress bar."""

from __future__ import annotations

import math
import sys

_LONG_TIME = "10:00:00"


def is_interactive() -> bool:
    """Whether a bar would be seen: in a notebook, or on a terminal."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        return True
    return sys.stderr is not None and sys.stderr.isatty()


class ProgressBar:
    def __init__(self, title: str) -> None:
        from tqdm.auto import tqdm

        self._title = title
        self._tqdm = tqdm(desc=title, leave=False, unit="", unit_scale=True, miniters=0, smoothing=0)

    def show_text(self, text: str) -> None:
        """From the next update on, shows the time and `text` in place of the count.

        Where the terminal is narrow, the clauses before the last one are left out.
        """
        self._tqdm.bar_format = "{desc}: {elapsed}{postfix}"
        # tqdm cuts off the end of a line that is too long, and that is where the gap stands.
        columns = getattr(self._tqdm, "ncols", None)
        room = (columns if isinstance(columns, int) and columns > 0 else math.inf) - len(
            f"{self._title}: {_LONG_TIME}, "
        )
        clauses = text.split(", ")
        while len(clauses) > 1 and len(", ".join(clauses)) > room:
            del clauses[-2]
        self._tqdm.set_postfix_str(", ".join(clauses), refresh=False)

    def update(self, done: int, total: int) -> None:
        """A `total` of 0 means that it is not known."""
        self._tqdm.total = total or None
        position = min(done, total) if total else done
        self._tqdm.update(position - self._tqdm.n)

    def close(self) -> None:
        self._tqdm.close()
