"""The options of `locate` that do not go together."""

from __future__ import annotations

from argparse import Namespace

from submax._cli import saving, search
from submax._cli.options import GREEDY_OPTIONS, given, refuse

_NOT_WITH_OPENING_COSTS = ("radius", "center", "plot", *GREEDY_OPTIONS)


def check_options(options: Namespace) -> None:
    """Refuse them before a large file is read."""
    search.check_options(options)
    _check_model(options)
    _check_capacities(options)
    _check_changes(options)
    if isinstance(options.k, range):
        single = ("opening_cost", "close", "move", "assignments", "map", *GREEDY_OPTIONS)
        refuse(options, single, "a range of -k")
        if options.output is not None and saving.is_gis(options.output):
            raise ValueError(f"{options.output}: a range of -k gives a table, which has no places for a GIS file")
    if options.demand is not None:
        refuse(options, ("unweighted",), "--demand")
    if (options.group is None) != (options.quota is None):
        raise ValueError("--group and --quota go together")


def check_warehouses(options: Namespace) -> None:
    """Such a file brings opening costs, and has no room for other files."""
    unused = ("demand", "sites", "map", "ignore_existing", *_NOT_WITH_OPENING_COSTS)
    refuse(options, unused, "a file of warehouses")
    if options.sizes is not None:
        raise ValueError("a range of -k does not apply to a file of warehouses")


def _check_model(options: Namespace) -> None:
    if options.opening_cost is not None:
        refuse(options, _NOT_WITH_OPENING_COSTS, "--opening-cost")
    elif options.format not in ("cap", "ufl"):
        refuse(options, ("per_distance",), "a search without --opening-cost")
    if options.per_distance == 0:
        raise ValueError("--per-distance must be above 0")
    if options.radius is None:
        refuse(options, ("target", "cover_times"), "a search without --radius")
    else:
        refuse(options, ("center", "max_distance"), "--radius")
    if options.target is None:
        refuse(options, ("unit_costs",), "a search without --target")
    else:
        refuse(options, ("group", "quota"), "--target")
    if options.center:
        refuse(options, ("group", "quota"), "--center")


def _check_capacities(options: Namespace) -> None:
    if options.capacity is None:
        refuse(options, ("split",), "a search without --capacity")
        return
    refuse(options, ("center", "cover_times", *GREEDY_OPTIONS), "--capacity")
    if options.radius is None:
        return
    if options.target is None or not options.target.is_all:
        advice = "pass --target all for the fewest sites, or --max-distance in place of --radius"
        raise ValueError(f"--capacity serves every client, so it does not go with a --radius that may not; {advice}")
    refuse(options, ("plot",), "--capacity with --radius")


def _check_changes(options: Namespace) -> None:
    flags = given(options, ("close", "move"))
    if not flags:
        return
    refuse(options, ("ignore_existing", "target", "center", "group", "quota", "plot", *GREEDY_OPTIONS), flags[0])
    if options.k is None and options.move is None:
        refuse(options, ("budget", "opening_cost"), "--close without -k or --move, which opens no site")
