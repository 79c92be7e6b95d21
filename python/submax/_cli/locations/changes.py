"""--close and --move, as a limit on the number of sites and quotas on today's sites and on the others."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from submax import Selection
from submax._cli.problem import Problem, kept_indices
from submax._cli.tables.column import Floats
from submax._runtime.formatting import plural
from submax._verbs.random_picks import WITHOUT_RANDOM_VALUE

_TODAY = "today"
_NEW = "new"


@dataclass(frozen=True)
class Change:
    """How far a plan may differ from today."""

    existing: Sequence[int]
    least_closed: int
    most_moved: int
    most_sites: int

    @classmethod
    def asked_for(cls, existing: Sequence[int] | None, options: Namespace) -> Change | None:
        if options.close is None and options.move is None:
            return None
        if not existing:
            flag = "--move" if options.close is None else "--close"
            raise ValueError(f"{flag} needs sites that exist; name the column that marks them with --existing")
        closed = options.close or 0
        moved = options.move or 0
        staying = len(existing) - closed
        today = plural(len(existing), "site")
        if closed + moved > len(existing):
            asked = " and ".join(f"--{name} {count}" for name, count in (("close", closed), ("move", moved)) if count)
            raise ValueError(f"{asked} would take more than today's {today}")
        if options.k is None and not staying:
            raise ValueError(f"--close {closed} leaves none of today's {today}; for new ones, pass -k")
        if options.k is not None and options.k < staying:
            advice = f"for so few, pass --close {len(existing) - options.k}"
            raise ValueError(f"{staying} of today's {today} stay or move, more than -k {options.k}; {advice}")
        return cls(existing, closed, moved, options.k or staying)

    @property
    def most_staying(self) -> int:
        return len(self.existing) - self.least_closed

    @property
    def most_new(self) -> int:
        return self.most_moved + self.most_sites - self.most_staying

    def restrict(self, problem: Problem, options: Namespace) -> None:
        """Today's sites become a group with a quota, of which only --keep holds any in place."""
        existing = set(self.existing)
        kept = set(kept_indices(problem.function, options))
        if len(kept & existing) > self.most_staying:
            raise ValueError(f"--keep names {len(kept & existing)} of today's sites, but only {self.most_staying} stay")
        if len(kept - existing) > self.most_new:
            named = plural(len(kept - existing), "new site")
            raise ValueError(f"--keep names {named}, but only {self.most_new} may open; raise -k or --move")
        problem.existing = ()
        problem.groups = [_TODAY if site in existing else _NEW for site in range(problem.function.n)]
        problem.quotas = {_TODAY: self.most_staying, _NEW: self.most_new}

    def completed(self, selection: Selection, labels: Sequence[Hashable], capacities: Floats | None) -> Selection:
        """A search leaves out the sites that gain nothing, but no more may close than was asked for."""
        chosen = selection.indices.tolist()
        is_chosen = set(chosen)
        left_out = [site for site in self.existing if site not in is_chosen]
        room = min(self.most_sites - len(chosen), len(left_out) - self.least_closed)
        if room <= 0:
            return selection
        idle = left_out[:room]
        amounts = {name: getattr(selection, name) for name in ("gains", "sizes", "loads")}
        padded: dict[str, Any] = {
            name: np.pad(values, (0, room)) for name, values in amounts.items() if values is not None
        }
        if capacities is not None:
            padded["_capacities"] = (*selection._capacities, *capacities[idle].tolist())
        return replace(
            selection,
            indices=np.array(chosen + idle),
            labels=(*selection.labels, *(labels[site] for site in idle)),
            _why_fewer="",
            **padded,
            **WITHOUT_RANDOM_VALUE,
        )

    def scope(self) -> str:
        """The plans among which a bound holds."""
        today = f"today's {plural(len(self.existing), 'site')}"
        added = self.most_sites - self.most_staying
        terms = []
        if self.least_closed or not self.most_moved:
            terms.append(f"close {self.least_closed or 'none'} of {today}")
        if self.most_moved:
            terms.append(f"move at most {self.most_moved} of {'the others' if self.least_closed else today}")
        if added or not self.most_moved:
            terms.append(f"add at most {added}" if added else "open none")
        return f"plans that {' and '.join(terms)}"
