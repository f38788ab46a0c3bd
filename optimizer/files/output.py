"""Writing a file so that a failed run leaves the earlier one as it was."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from optimizer.core.errors import ModelError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A draft file to write. It takes the place of `path` only if the block succeeds."""
    target = Path(path).resolve()
    draft = target.with_name(f".{target.stem[:100]}.{os.getpid()}.draft{target.suffix}")
    try:
        if target.exists() and not target.is_file() and not target.is_dir():
            yield target  # A device or a pipe must not be replaced.
            return
        draft.touch()
        yield draft
        if target.is_file():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        message = f"cannot be written: {error.strerror}. Check the folder, and close the file."
        raise ModelError(message, str(path)) from None
    finally:
        if draft.exists():
            draft.unlink()
