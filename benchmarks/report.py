"""What the benchmark scripts share: timing, and the page that holds their current figures."""

import os
import platform
import sys
import time
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

ROOT = Path(__file__).resolve().parent.parent
PUBLIC = ROOT.parent / "shared" / "public"


def timed(work: Callable[[], T]) -> tuple[T, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def markdown_table(columns: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(name: str, title: str, body: str) -> None:
    """Print a benchmark's page, and with --write store it in reports/."""
    command = f"python -m benchmarks.{name} --write"
    page = (
        f"# {title}\n\n{body.strip()}\n\nMade by `{command}` with version "
        f"{version('variant-optimizer')}, Python {platform.python_version()}, "
        f"on {os.cpu_count()} cores of {_processor()}.\n"
    )
    print(page)
    if "--write" in sys.argv:
        file = f"benchmark-{name}.md".replace("_", "-")
        (ROOT / "reports" / file).write_text(page, encoding="utf-8")


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor() or platform.machine()
