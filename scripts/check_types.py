"""Check the manual's Python examples as a user would: with `mypy --strict`, and no plugin.

`tests/core/typed_usage.py` is checked with them. It has more calls that must pass, and mistakes
that must be caught.
"""

import re
import subprocess
import sys
from pathlib import Path

from scripts import ROOT

FOLDER = ROOT / "build" / "examples"
USAGE = ROOT / "tests" / "core" / "typed_usage.py"

# The package is read as an installed one is: its types count, and its own code is not judged.
SETTINGS = f"""\
[mypy]
strict = True
mypy_path = {ROOT}
follow_imports = silent
cache_dir = {ROOT / ".mypy_cache" / "examples"}
"""


def code_of(page: Path) -> str:
    """The Python blocks of a page as one program, in which each line keeps its number."""
    lines = []
    inside = False
    for line in page.read_text("utf-8").splitlines():
        if line.startswith("```"):
            inside = line == "```python"
        lines.append(line if inside and not line.startswith("```") else "")
    return "\n".join(lines) + "\n"


def main() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    (FOLDER / "mypy.ini").write_text(SETTINGS, encoding="utf-8")
    programs = {USAGE.name: USAGE.read_text("utf-8")}
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]:
        name = re.sub(r"\W", "_", str(page.relative_to(ROOT)))
        if (code := code_of(page)).strip():
            programs[f"{name}.py"] = code
    for name, code in programs.items():
        (FOLDER / name).write_text(code, encoding="utf-8")
    sys.exit(subprocess.call([sys.executable, "-m", "mypy", *programs], cwd=FOLDER))


if __name__ == "__main__":
    main()
