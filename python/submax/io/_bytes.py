"""The bytes of a file that may be compressed."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, TypeAlias

FilePath: TypeAlias = str | os.PathLike[str]

COMPRESSED_SUFFIXES = (".gz", ".gzip", ".bz2", ".xz", ".zip")
ZIP_MARK = b"PK\x03\x04"

_MARKS = {"gzip": rb"\x1f\x8b", "bzip2": rb"BZh[1-9]1AY&SY", "xz": rb"\xfd7zXZ\x00", "zip": ZIP_MARK}
_LONGEST_MARK = 10
# A zip archive with a password or an unknown method raises the last.
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)


def compression_of(start: bytes) -> str | None:
    return next((name for name, mark in _MARKS.items() if re.match(mark, start)), None)


def read_bytes(path: FilePath, most: int = -1) -> bytes:
    """The content of a file, or its first `most` bytes, unpacked if it is gzip, bzip2, xz or a zip of one file."""
    with Path(path).open("rb") as file:
        packed = file if file.seekable() else io.BytesIO(file.read())
        compression = compression_of(packed.read(_LONGEST_MARK))
        packed.seek(0)
        if compression is None:
            return packed.read(most)
        try:
            with _unpacked(path, packed, compression) as content:
                return bytes(content.read(most))
        except _DAMAGE as error:
            raise ValueError(f"{os.fspath(path)}: the {compression} data is truncated or damaged ({error})") from None


def members(archive: zipfile.ZipFile) -> list[str]:
    """The files in an archive, without the hidden ones that macOS adds."""
    return [name for name in archive.namelist() if not re.search(r"/$|(^|/)(\.[^/]*$|__MACOSX/)", name)]


@contextmanager
def _unpacked(path: FilePath, packed: IO[bytes], compression: str) -> Iterator[Any]:
    if compression != "zip":
        library: Any = {"gzip": gzip, "bzip2": bz2, "xz": lzma}[compression]
        with library.open(packed) as content:
            yield content
        return
    with zipfile.ZipFile(packed) as archive:
        names = members(archive)
        if len(names) != 1:
            raise ValueError(f"{os.fspath(path)}: this is a zip archive of {len(names)} files; unpack it first")
        with archive.open(names[0]) as content:
            yield content
