"""From a set function and the search options to a selection, printed and saved."""

from __future__ import annotations

import contextlib
from argparse import Namespace
from collections.abc import Callable, Iterator
from typing import NamedTuple

import submax
from submax import Selection
from submax._cli import certificate, curve, destinations, output, solvers, wording
from submax._cli.options import GREEDY_OPTIONS, SOLVE_OPTIONS, given, refuse
from submax._cli.problem import Problem, Task
from submax._runtime.formatting import listing

INTERRUPTED = 130

_PICKS_PRINTED = 12


class Attempt(NamedTuple):
    selection: Selection
    is_interrupted: bool

    @property
    def exit_code(self) -> int:
        return INTERRUPTED if self.is_interrupted else 0


def check_options(options: Namespace) -> None:
    """Refuse options that do not go together, before a large file is read."""
    if options.target is not None:
        refuse(options, ("k", "budget", "center", *GREEDY_OPTIONS), "--target")
    if options.center:
        refuse(options, ("budget", "cost", "plot", *GREEDY_OPTIONS), "--center")
    if solving := given(options, SOLVE_OPTIONS):
        refuse(options, GREEDY_OPTIONS, solving[0])
    certificate.check_options(options)
    destinations.check(options)


def require_limit(options: Namespace, *, can_aim: bool = False) -> None:
    """A problem that `can_aim` may have a --target in place of a limit."""
    if not given(options, ("k", "budget", "target")):
        raise ValueError("say how many to choose with -k" + (", or how much to cover with --target" if can_aim else ""))


def finish(problem: Problem, options: Namespace) -> int:
    """Search, print the result and write the files. Returns the exit code."""
    task = Task.of(problem, options)
    output.print_notes(problem.notes)
    found = attempt(lambda: solvers.answer(task), options)
    selection = found.selection
    if options.json:
        output.print_json(selection.to_dict(), problem.reading)
    else:
        print(wording.summary(selection, problem.clients, problem.way_to_proof), flush=True)
    output.print_notes([*remarks(task, selection), *way_to_better(task, selection)])
    if options.output is not None:
        assert problem.save is not None
        problem.save(options.output, selection)
    for write in problem.writers:
        write(selection)
    if options.plot is not None and not found.is_interrupted:
        curve.save(task, selection)
    if options.certificate is not None and not found.is_interrupted:
        certificate.save(task, selection)
    return found.exit_code


def logged(options: Namespace) -> contextlib.AbstractContextManager[None]:
    return output.search_log() if options.verbose else contextlib.nullcontext()


def attempt(search: Callable[[], Selection], options: Namespace) -> Attempt:
    """What a search returns, or what it has at Ctrl-C."""
    try:
        with logged(options):
            return Attempt(search(), is_interrupted=False)
    except submax.Interrupted as interruption:
        if not len(interruption.selection):
            # An empty plan must not replace the user's earlier output.
            raise KeyboardInterrupt from None
        output.print_notes(["interrupted: this is the best selection so far"])
        return Attempt(interruption.selection, is_interrupted=True)


def remarks(task: Task, selection: Selection) -> Iterator[str]:
    problem = task.problem
    options = task.options
    if options.json and selection.unserved and problem.clients is not None:
        yield f"the clients not served: {listing([problem.clients[client] for client in selection.unserved])}"
    if len(selection) > _PICKS_PRINTED and not given(options, ("json", "output")):
        yield "-o FILE or --json gives all the picks"
    if options.target is not None:
        amount = options.target.amount
        if not options.target.is_share and 0 < amount < 1 and problem.total > 1:
            yield f"--target {amount:g} is a weight, out of {problem.total:.15g}; for a share, pass {100 * amount:g}%"


def way_to_better(task: Task, selection: Selection) -> Iterator[str]:
    """A note for what `solvers.answer` finds quickly."""
    options = task.options
    if selection.optimal or task.problem.select is not None or given(options, (*SOLVE_OPTIONS, *GREEDY_OPTIONS)):
        return
    if options.target is not None:
        yield "this is a quick cover; --solve or --time-limit SECONDS finds the cheapest"
    elif options.center:
        yield "this is the best of a short search; --solve or --time-limit SECONDS improves it and its bound"
    else:
        yield "this is the greedy pick; --solve or --time-limit SECONDS improves it and its bound"
