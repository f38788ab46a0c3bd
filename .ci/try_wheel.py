"""Use the installed wheel as a user would, so that a missing file or dependency shows.

`.ci/run` runs this in an empty folder, in an environment with no test tools.
"""

import pkgutil
import sys
from importlib import import_module
from pathlib import Path

import xlsxwriter

import optimizer

PACKAGE = Path(optimizer.__file__).parent


def import_every_module() -> None:
    for module in pkgutil.walk_packages([str(PACKAGE)], "optimizer."):
        if module.name == "optimizer.__main__":
            continue
        try:
            import_module(module.name)
        except ModuleNotFoundError as error:
            if error.name not in ("dask", "distributed"):  # These come with an extra.
                raise


def solve_a_workbook() -> None:
    rows = [("operation", "variant", "cost"), ("weld", "by hand", 3), ("weld", "robot", 2)]
    with xlsxwriter.Workbook("table.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    table = optimizer.load("table.xlsx", minimize="cost")
    assert optimizer.solve(table).choices == {"weld": "robot"}


def main() -> None:
    assert PACKAGE.is_relative_to(sys.prefix), f"{PACKAGE} is not the installed wheel"
    assert (PACKAGE / "py.typed").exists() and (PACKAGE / "process.pyi").exists()
    import_every_module()
    for name in optimizer.example():
        assert optimizer.solve(f"example:{name}").best is not None, name
    for backend in ("pulp", "ortools"):
        assert optimizer.solve("example:selection", backend=backend).status == "optimal", backend
    solve_a_workbook()
    report = optimizer.report("example:two-operations", out="page.html")
    report.save("book.xlsx")
    assert "<svg" in Path("page.html").read_text("utf-8")
    study = optimizer.uncertainty("example:redundancy", samples=256, solves=4, workers=1)
    assert not study.percentiles.empty
    assert "95th percentile" in str(optimizer.schema())
    print(f"The wheel of version {optimizer.__version__} works on its own.")


if __name__ == "__main__":
    main()
