"""The one place where bytes become text, for the readers and the command line alike."""

from __future__ import annotations

import codecs
import os
import unicodedata

from submax.io._bytes import FilePath as FilePath
from submax.io._bytes import read_bytes

# For formats whose data is ASCII: it decodes any byte, so an accent in a comment does no harm.
ANY_BYTE = "latin-1"

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def error_at(path: FilePath, line: int, problem: str) -> ValueError:
    """An error that points at a line, counted from 1."""
    return ValueError(f"{os.fspath(path)}, line {line}: {problem}")


def normalize(text: str) -> str:
    """Give one spelling to text that looks the same, so that equal labels compare equal."""
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\u202f", " ")


def read_text(path: FilePath, encoding: str | None = None, option: str = "--encoding") -> str:
    """The text of `decoded`, normalized."""
    return normalize(decoded(path, encoding, option))


def decoded(path: FilePath, encoding: str | None, option: str) -> str:
    """The text of a file, compressed or not, with "\\n" line ends. `option` is the flag that names its encoding.

    What the file says about its own encoding wins over `encoding`. Code pages are never guessed: most byte strings
    are valid in most of them.
    """
    content = read_bytes(path)
    codec = _marked_encoding(content) or encoding or "utf-8"
    try:
        text = _with_newlines(content.decode(codec))
    except LookupError:
        raise ValueError(f"encoding {codec!r} is unknown") from None
    except UnicodeDecodeError as error:
        readable = _with_newlines(content[: error.start].decode(codec, "replace"))
        line = readable.count("\n") + 1
        raise error_at(
            path,
            line,
            f"byte 0x{content[error.start]:02X} is not {codec.upper()} text; save the file as UTF-8, or name its "
            f"encoding (for Western Windows: {option} cp1252, or encoding='cp1252' in Python)",
        ) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise error_at(path, line, "holds a NUL byte, so this is not plain text")
    return text.removeprefix("\ufeff")


def _marked_encoding(content: bytes) -> str | None:
    for mark, codec in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return codec
    # Without a mark, UTF-16 shows as a zero beside each ASCII character.
    zeros = tuple(byte == 0 for byte in content[:4])
    if zeros == (False, True, False, True):
        return "utf-16-le"
    if zeros == (True, False, True, False):
        return "utf-16-be"
    return None


def _with_newlines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")
