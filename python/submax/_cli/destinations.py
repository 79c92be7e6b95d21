"""The files that a command is to write, checked before it reads any."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from submax._cli import pictures, saving

_OTHER_INPUTS = ("demand", "sites", "network", "nodes", "toward", "against")
_TABLES_OF_PLACES = ("output", "assignments")
_PICTURES = ("plot", "map")


def check(options: Namespace) -> None:
    inputs = (*options.files, *(getattr(options, name, None) for name in _OTHER_INPUTS))
    taken = [source.resolve() for source in inputs if source is not None]
    for name in (*_TABLES_OF_PLACES, "pairs", *_PICTURES, "certificate"):
        path: Path | None = getattr(options, name, None)
        if path is None:
            continue
        if name in _PICTURES:
            pictures.check_destination(path)
        elif name == "certificate":
            saving.check_destination(path, (".json",))
        else:
            has_places = options.has_places and name in _TABLES_OF_PLACES
            saving.check_destination(path, saving.TABLE_SUFFIXES + (saving.GIS_SUFFIXES if has_places else ()))
            if folder := next((folder for folder in path.resolve().parents if folder in taken), None):
                raise ValueError(f"{path}: --{name} would become a part of the input, the folder {folder.name}")
        if path.resolve() in taken:
            raise ValueError(f"{path}: --{name} would overwrite the input or another output")
        taken.append(path.resolve())
