"""A file's bytes and text, however it was saved."""

import codecs
from itertools import islice
from pathlib import Path

from optimizer.core.errors import Fault, ModelError

LARGEST_FILE = 32 * 2**20
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

_PIECE = 2**16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            # In pieces, as one read would set aside room for the largest file.
            pieces = iter(lambda: file.read(_PIECE), b"")
            content = b"".join(islice(pieces, LARGEST_FILE // _PIECE + 1))
    except FileNotFoundError:
        raise ModelError("no such file. Check the name and the folder.", str(path)) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise ModelError(f"cannot be read: {reason}. Name a readable file.", str(path)) from None
    if len(content) > LARGEST_FILE:
        raise ModelError(f"is over {LARGEST_FILE >> 20} MiB, the most. Split it.", str(path))
    return content


def decode(content: bytes, file: str) -> str:
    """Text with plain line ends. An 8-bit code page is refused, as it could be any of many."""
    if content.startswith(WORKBOOK_MARKS):
        raise ModelError("is a workbook or an archive, not text. Name a workbook .xlsx.", file)
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in content[:2] and any(content[:2]):
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        message = f"the byte 0x{content[error.start]:02x} is not {encoding.upper()} text."
        raise ModelError([Fault((), f"{message} Save the file as UTF-8.", line)], file) from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
