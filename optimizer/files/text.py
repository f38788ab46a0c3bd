"""A file's bytes and text, however it was saved."""

import codecs
import re
from itertools import islice
from pathlib import Path

from optimizer.core.errors import Fault, ModelError, quoted

LARGEST_FILE = 32 * 2**20
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
"""How a zip archive (xlsx, ods) and a compound file (xls) start."""

WINDOWS_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 949)),
    "gb18030",
    "big5",
)
"""The encodings in which Excel saves CSV, by the language of the system."""

_PIECE = 2**16
_LINES_TO_GUESS_FROM = 1000
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path, largest: int = LARGEST_FILE) -> bytes:
    """The content of a file. Raises ModelError if it cannot be read, or is too large."""
    try:
        with path.open("rb") as file:
            # In pieces, as one read would set aside room for the largest file.
            pieces = iter(lambda: file.read(_PIECE), b"")
            content = b"".join(islice(pieces, largest // _PIECE + 1))
    except FileNotFoundError:
        raise ModelError("no such file. Check the name and the folder.", str(path)) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise ModelError(f"cannot be read: {reason}. Name a readable file.", str(path)) from None
    if len(content) > largest:
        raise ModelError(f"is over {largest >> 20} MiB, the most. Split it.", str(path))
    return content


def require_encoding(encoding: str | None) -> None:
    """Raise ModelError for a name that is not that of a text encoding."""
    try:
        if encoding is not None:
            "a".encode(encoding)
    except (LookupError, TypeError, ValueError):
        raise ModelError(
            f"There is no encoding {quoted(encoding)}. Name one such as windows-1252 or utf-8."
        ) from None


def decode(content: bytes, file: str, encoding: str | None = None) -> str:
    """Text with plain line ends. `encoding` is for a file that is not Unicode."""
    if content.startswith(WORKBOOK_MARKS):
        raise ModelError("is a workbook or an archive, not text. Name a workbook .xlsx.", file)
    encoding = _unicode_form(content) or encoding or "utf-8"
    try:
        text = content.decode(encoding)
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        message = (
            f"the byte 0x{content[start]:02x} is not {encoding.upper()} text. "
            "Save the file as UTF-8, or name its encoding with --encoding."
        )
        raise ModelError([Fault((), message, content.count(b"\n", 0, start) + 1)], file) from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def guess_code_page(content: bytes) -> str | None:
    """The likeliest code page of a text file, or None if the file is Unicode."""
    if _unicode_form(content) or _is_damaged_utf8(content):
        return None
    import chardet

    # Lines of plain ASCII say nothing, and there may be more of them than the library reads.
    telling = (line for line in content.splitlines() if not line.isascii())
    sample = b"\n".join(islice(telling, _LINES_TO_GUESS_FROM))
    guess = chardet.detect(sample, include_encodings=WINDOWS_CODE_PAGES)["encoding"]
    return guess and guess.lower()


def _unicode_form(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # In UTF-16, one of the two bytes of a first character from ASCII is 0.
    if 0 in content[:2] and any(content[:2]):
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _is_damaged_utf8(content: bytes) -> bool:
    """Whether most of what is not ASCII is UTF-8. Any code page would garble that part."""
    others = re.sub("[\0-\x7f]+", "", content.decode("utf-8", errors="replace"))
    return 2 * others.count("\ufffd") <= len(others)
