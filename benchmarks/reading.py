"""How the time and memory of reading and checking a model grow with its size."""

import json
import re
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any

import xlsxwriter
import yaml

import optimizer
from benchmarks.report import ROOT, markdown_table, publish

MODELS = ROOT / "benchmarks" / "models"
RUNS = 3


def stations(copies: int) -> dict[str, Any]:
    """The line of 200 stations, several times over."""
    text = (MODELS / "stations-200.yaml").read_text("utf-8")
    parts = [
        yaml.load(re.sub(r"\b([WK][0-9]+)\b", rf"\1_{copy}", text), yaml.CSafeLoader)
        for copy in range(copies)
    ]
    return parts[0] | {
        "steps": {name: step for part in parts for name, step in part["steps"].items()},
        "process": [stage for part in parts for stage in part["process"]],
    }


def rows(model: dict[str, Any]) -> list[list[Any]]:
    """The checks of a line, as a table of variants."""
    return [["operation", "variant", "time", "false_alarm"]] + [
        [step, name, variant["time"], variant.get("false_alarm", 0)]
        for step, keys in model["steps"].items()
        for name, variant in keys.get("variants", {}).items()
    ]


def write_workbook(model: dict[str, Any], path: Path) -> None:
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate(rows(model)):
            sheet.write_row(index, 0, row)


WRITERS: dict[str, Callable[[dict[str, Any], Path], object]] = {
    "yaml": lambda model, path: path.write_text(
        yaml.dump(model, Dumper=yaml.CSafeDumper, default_flow_style=None, sort_keys=False)
    ),
    "json": lambda model, path: path.write_text(json.dumps(model, indent=1)),
    "csv": lambda model, path: path.write_text(
        "\n".join(",".join(map(str, row)) for row in rows(model))
    ),
    "xlsx": write_workbook,
}


def measure(path: Path) -> list[str]:
    """The size, the least CPU time of a few runs, and the peak of Python's allocations."""
    seconds = []
    for _ in range(RUNS):
        start = time.process_time()
        optimizer.check(path)
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    optimizer.check(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [f"{path.stat().st_size / 1e3:,.0f}", f"{min(seconds):.3f}", f"{peak / 1e6:.1f}"]


def main() -> None:
    models = {200 * copies: stations(copies) for copies in (1, 10)}
    table = [["stations-1000.yaml", "1,000", *measure(MODELS / "stations-1000.yaml")]]
    with tempfile.TemporaryDirectory() as folder:
        for suffix, write in WRITERS.items():
            for count, model in models.items():
                write(model, path := Path(folder) / f"line.{suffix}")
                table.append([suffix, f"{count:,}", *measure(path)])
    body = markdown_table(["file", "stations", "kB", "CPU seconds", "peak MB"], table)
    publish(
        "reading",
        "Reading and checking models",
        f"The time is that of `optimizer.check`, the least of {RUNS} runs. The goal for "
        "`stations-1000.yaml` is 2 s. The other files hold `stations-200.yaml` once and ten times; "
        "the tables hold its checks' variants only, as a selection. Memory is the peak of "
        f"Python's own allocations.\n\n{body}",
    )


if __name__ == "__main__":
    main()
