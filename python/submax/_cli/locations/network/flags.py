"""The options that are about a road network."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from submax._cli.options import refuse

NETWORK_FILES = ("network", "nodes")
#: These name columns of the file of --network.
ROAD_COLUMNS = ("ends", "length", "one_way")

_NEED_A_NETWORK = ("nodes", *ROAD_COLUMNS, "directed", "undirected", "largest_part", "node", "sites_node")
_FOR_OTHER_FILES = ("format", "rounding", "transpose", "columns", "empty", "cannot_serve", "negative", "diagonal")


def add_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("roads (FILE then lists the clients; without it, they are all nodes)")
    add = group.add_argument
    add("--network", type=Path, metavar="FILE", help="a table with a row for each road; distances are shortest paths")
    add("--ends", metavar="FROM,TO", help="the two columns with the nodes of each road")
    add("--length", metavar="COLUMN", help="the length or travel time of each road")
    ways = group.add_mutually_exclusive_group()
    ways.add_argument("--directed", action="store_true", help="each row is a one-way road")
    ways.add_argument("--undirected", action="store_true", help="every road can be driven both ways")
    ways.add_argument("--one-way", metavar="COLUMN", help="says of each road whether it is one-way")
    add("--largest-part", action="store_true", help="keep only the most nodes that can all reach each other")
    add("--nodes", type=Path, metavar="FILE", help="a table with the coordinates of each node")
    add("--nodes-id", metavar="COLUMN", help="names the nodes, in that table")
    add("--node", metavar="COLUMN", help="the node of each row of FILE; default: by its name, or the nearest")
    add("--sites-node", metavar="COLUMN", help="the same for the file of --sites")


def check(options: Namespace) -> None:
    if options.network is None:
        refuse(options, _NEED_A_NETWORK, "a search without --network")
        if not options.files:
            raise ValueError("the following arguments are required: FILE or --network (see submax locate --help)")
    else:
        refuse(options, _FOR_OTHER_FILES, "--network")
        if options.distance is not None:
            raise ValueError("--distance does not apply to --network; name the lengths of the roads with --length")
        if options.symmetric is not None:
            raise ValueError("--symmetric does not apply to --network; pass --undirected or --directed")
    if options.nodes is None:
        refuse(options, ("nodes_id",), "a search without --nodes")
    if options.sites is None:
        refuse(options, ("sites_node",), "a search without --sites")
