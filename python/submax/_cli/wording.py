"""The results and the errors of the library in the words of the command line."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from submax import Selection
from submax._runtime.formatting import listing
from submax._runtime.memory import MemoryRefusal

# The library's arguments, and the options that give them.
_OPTIONS = {
    r"\b(strata|toward|threshold)\b": r"--\1",
    r"^quotas\b": "--quota",
    r"^weights\b": "--weight",
    r"^initial\b": "--keep",
    r"\bany initial ones\b": "any that --keep names",
    r"\bk=": "-k is ",
    r"\bbudget=": "--budget is ",
    r"\bof X\b": "of the table",
}


def summary(selection: Selection, clients: Sequence[Hashable] | None, way_to_proof: str = "", scope: str = "") -> str:
    """The library's summary, with the names of clients in place of their positions, and no advice for Python.

    `scope` names the selections among which the proof holds, where the library knows them only as quotas.
    """
    # These two fields add nothing to the printed form but such advice.
    text = str(replace(selection, sizes=None, _has_quick_bound=False))
    if selection.unserved and clients is not None:
        rows = "row" if len(selection.unserved) == 1 else "rows"
        positions = f"({rows} {listing(selection.unserved)}, counted from 0)"
        text = text.replace(positions, f"({listing([clients[client] for client in selection.unserved])})")
    if scope:
        text = text.replace("no selection serves all", f"none serves all among {scope}")
    if selection.loads is not None:  # They get a table, with the names of the sites.
        text = re.sub(r"\nloads .*", "", text)
    if way_to_proof and not selection.optimal:
        text += f"; for a proof, {way_to_proof}"
    if scope:
        text = _with_scope(text, scope)
    return text


def _with_scope(text: str, scope: str) -> str:
    def extended(proof: re.Match[str]) -> str:
        claim, _, kept = proof[0].partition(", among selections that ")
        return f"{claim}, among {scope}" + (f", and that {kept}" if kept else "")

    return re.sub(r"(?m)^(not )?proven .*", extended, text)


def no_plan(selection: Selection) -> str:
    """Why a search with capacities has no picks, in one line."""
    advice = "; --solve or a longer --time-limit searches on" if selection.status == "time_limit" else ""
    return selection._why_no_plan + advice


@contextmanager
def errors_by_option() -> Iterator[None]:
    """Makes the errors of `submax.select` and `submax.dedup` name options in place of arguments."""
    try:
        yield
    except MemoryRefusal:
        # The application words its advice.
        raise
    except ValueError as error:
        message = str(error)
        for argument, option in _OPTIONS.items():
            message = re.sub(argument, option, message)
        raise ValueError(message) from None
