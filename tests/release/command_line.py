"""What a script can rely on in the command line: flags, exit codes, JSON keys and the columns of files."""

import argparse
import contextlib
import csv
import io
import json
import sys
from pathlib import Path
from unittest import mock

from submax.__main__ import main

FILES = {
    "towns.csv": "client,West,Middle,East,demand\nAsh,0,4,10,20\nBay,10,4,0,40\nCove,6,0,6,10\n",
    "trips.csv": "client,site,distance,cost\nAsh,West,1,2\nAsh,East,9,3\nBay,West,8,2\nBay,East,2,3\n",
    "points.csv": "id,name,x,y,kind\n01,Ash,0,0,red\n02,Bay,1,0,red\n03,Cove,3,1,red\n04,Dale,10,0,blue\n",
    "patients.csv": "town,patients\nCove,10\nAsh,20\nBay,40\n",
    "clinics.csv": "site,cost,existing,zone\nEast,3,no,a\nMiddle,9,yes,a\nWest,2,no,b\n",
    "places.csv": "town,lat,lon,population\nAsh,50.7,-3.5,130\nBay,50.4,-4.1,265\nCove,50.8,-4.5,10\n",
    "cameras.csv": "set,item,cost\nhall,kitchen,1\nhall,lobby,1\ndoor,lobby,2\ndoor,porch,2\nroof,attic,3\n",
    "edges.txt": "1 2\n2 3\n3 4\n",
    "concave.txt": "0\n2\n2\n3\n",
    "convex.txt": "1\n0\n2\n5\n",
    "mine.py": "def size(chosen):\n    return len(chosen)\n\ndef stop(chosen):\n    raise KeyboardInterrupt\n",
}
RUNS = [
    "--version",
    "locate towns.csv -k 2 --solve --json -o out.csv --assignments clients.csv",
    "locate towns.csv --radius 4 --target all --json -o out.csv --assignments clients.csv",
    "locate trips.csv --cost cost --budget 3 --json -o out.csv",
    "locate towns.csv --demand patients.csv --sites clinics.csv --budget 4 --group zone --quota 2 --json -o out.csv",
    "locate places.csv -k 2 --center --json -o out.csv --assignments clients.csv",
    "locate points.csv -k 1 --radius 3 --json -o out.csv",
    "select places.csv -k 2 --metric haversine --weight population --fast --json -o out.csv",
    "select points.csv -k 2 --label kind --json -o out.csv",
    "select points.csv -k 2 --group kind --quota 1 --json -o out.csv",
    "select points.csv -k 2 --metric cosine --keep Bay --json",
    "cover cameras.csv -k 1 --json -o out.csv",
    "cover cameras.csv --cost cost --target 75% --json -o out.csv",
    "cover edges.txt -k 1 --json -o out.csv",
    "check concave.txt --json",
    "check convex.txt --json",
    "check mine.py:size -n 3 --samples 10 --json",
    "check mine.py:stop -n 3",
    "locate missing.csv -k 1",
    "select points.csv",
    "select points.csv -k 2 --no-such-flag",
]


def flags():
    """Each command, flag and positional argument."""
    parse = argparse.ArgumentParser.parse_known_args
    with mock.patch.object(argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=parse) as spy:
        exit_code(["--version"], io.StringIO())
    return _flags_of(spy.call_args_list[0].args[0])


def _flags_of(parser):
    found = {}
    for position, action in enumerate(parser._get_positional_actions(), 1):
        found[f"{parser.prog} argument {position}"] = _describe(action)
        if isinstance(action.choices, dict):
            for command in action.choices.values():
                found |= _flags_of(command)
    for action in parser._get_optional_actions():
        found |= {f"{parser.prog} {flag}": _describe(action) for flag in action.option_strings}
    return found


def _describe(action):
    """Only what the argument allows, so that allowing more is an addition."""
    description = {"takes a value": action.nargs != 0}
    if action.choices:
        description["choices"] = dict.fromkeys(action.choices, True)
    if not action.required:
        description["optional"] = True
    if isinstance(action, argparse._AppendAction):
        description["repeats"] = True
    if action.default not in (None, False, argparse.SUPPRESS):
        description["default"] = str(action.default)
    return description


def exit_code(arguments, stdout):
    # `check` adds the folder of a script to the path.
    with (
        contextlib.redirect_stdout(stdout),
        contextlib.redirect_stderr(io.StringIO()),
        mock.patch.object(sys, "path", list(sys.path)),
    ):
        try:
            return main(arguments)
        except SystemExit as stop:
            return stop.code


def run(line, files, folder):
    """Runs a command in a folder with these files."""
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    stdout = io.StringIO()
    with contextlib.chdir(folder):
        outcome = {"exit code": exit_code(line.split(), stdout)}
        for path in sorted(Path().glob("*.csv")):
            if path.name not in files:
                outcome[path.name] = _columns(path)
                path.unlink()
    if "--json" in line and stdout.getvalue():
        outcome["json"] = _keys(json.loads(stdout.getvalue()))
    return outcome


def _columns(path):
    """The position of each, so that a new one must come last."""
    header = next(csv.reader(path.read_text("utf-8-sig").splitlines()))
    return {name: position for position, name in enumerate(header)}


def _keys(value):
    return {key: _keys(inner) for key, inner in value.items()} if isinstance(value, dict) else {}
