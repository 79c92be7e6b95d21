"""The progress bar."""

from __future__ import annotations

import sys


def is_interactive() -> bool:
    """Whether a bar would be seen: in a notebook, or on a terminal."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        return True
    return sys.stderr is not None and sys.stderr.isatty()


class ProgressBar:
    def __init__(self, title: str) -> None:
        from tqdm.auto import tqdm

        self._tqdm = tqdm(desc=title, leave=False, unit="", unit_scale=True, miniters=0, smoothing=0)

    def show_text(self, text: str) -> None:
        """From the next update on, shows the time and `text` in place of the count."""
        self._tqdm.bar_format = "{desc}: {elapsed}{postfix}"
        self._tqdm.set_postfix_str(text, refresh=False)

    def update(self, done: int, total: int) -> None:
        """A `total` of 0 means that it is not known."""
        self._tqdm.total = total or None
        position = min(done, total) if total else done
        self._tqdm.update(position - self._tqdm.n)

    def close(self) -> None:
        self._tqdm.close()
