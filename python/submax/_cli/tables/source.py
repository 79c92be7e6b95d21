"""The files of one table, and what the user said about how to read them."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from submax._cli.options import READING_OPTIONS, flag, refuse


@dataclass(frozen=True)
class Source:
    #: Files or folders. Together they are one table.
    paths: list[Path]
    #: What the options for a side file start with, as "demand_" in --demand-sheet.
    prefix: str = ""
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    skip: int | None = None
    header: int | None = None
    no_header: bool = False
    footer: int | None = None
    crs: str | None = None

    @classmethod
    def main(cls, options: Namespace) -> Source:
        return cls._of(options, options.files, "")

    @classmethod
    def beside(cls, options: Namespace, option: str) -> Source | None:
        """The file of an option such as --demand, if the user gave one."""
        path = getattr(options, option)
        if path is None:
            refuse(options, (f"{option}_{name}" for name in READING_OPTIONS), f"a search without --{option}")
            return None
        return cls._of(options, [path], f"{option}_")

    @classmethod
    def _of(cls, options: Namespace, paths: list[Path], prefix: str) -> Source:
        source = cls(paths, prefix, **{name: getattr(options, prefix + name) for name in READING_OPTIONS})
        if source.no_header:
            source.refuse(["header"], source.flag("no_header"))
        if source.skip and source.header is not None and source.header <= source.skip:
            problem = f"{source.flag('header')} {source.header} names a row that {source.flag('skip')} {source.skip}"
            raise ValueError(f"{problem} leaves out; both count from the top")
        return source

    @property
    def path(self) -> Path:
        """What messages call the table."""
        return self.paths[0]

    def flag(self, name: str) -> str:
        return flag(self.prefix + name)

    def refuse(self, names: Iterable[str], context: str) -> None:
        """Raise for an option that would otherwise be ignored."""
        own = {self.prefix + name: getattr(self, name) for name in names}
        refuse(Namespace(**own), own, context)
