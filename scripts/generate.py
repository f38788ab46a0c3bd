"""Write the files that follow from the spec classes: the type stubs and the key reference.

With `--check`, change nothing, and fail if one of them is out of date.
"""

import argparse
import sys
from pathlib import Path

from scripts import ROOT
from scripts.key_reference import reference_pages
from scripts.stubs import stub_files

GENERATED = ("optimizer/*.pyi", "docs/keys/*.md")


def differences() -> dict[Path, str | None]:
    """The right text of each file that is out of date, or None if it should not exist."""
    wanted = stub_files() | reference_pages()
    present = {path: path.read_text("utf-8") for glob in GENERATED for path in ROOT.glob(glob)}
    paths = sorted({*wanted, *present})
    return {path: wanted.get(path) for path in paths if wanted.get(path) != present.get(path)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    only_check = parser.parse_args().check
    stale = differences()
    if only_check and stale:
        names = ", ".join(str(path.relative_to(ROOT)) for path in stale)
        sys.exit(f"Out of date: {names}. Run: python -m scripts.generate")
    for path, text in stale.items():
        if text is None:
            path.unlink()
        else:
            path.parent.mkdir(exist_ok=True)
            path.write_text(text, encoding="utf-8", newline="\n")
        print(path.relative_to(ROOT))


if __name__ == "__main__":
    main()
