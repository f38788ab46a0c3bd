"""The names of picture files, checked without the library that draws them."""

import os
from pathlib import Path

from optimizer.core.errors import ModelError
from optimizer.files.output import require_writable

SUFFIXES = (".svg", ".png", ".pdf")


def require_picture_suffix(path: str | os.PathLike[str]) -> str:
    """Call this before long work, so that a wrong file name does not waste it."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        message = f"unknown picture format. End the name in {', '.join(SUFFIXES)}."
        raise ModelError(message, str(path))
    require_writable(path)
    return suffix
