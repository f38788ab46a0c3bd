"""Any model as one YAML file, whatever it was read from."""

import os
from pathlib import Path
from typing import Any

from optimizer.core.choices import Design
from optimizer.core.labels import DISPLAY_KEYS
from optimizer.core.problem import Problem
from optimizer.core.rebinding import as_data
from optimizer.files.recognition import TABLE_SUFFIXES
from optimizer.files.yaml_writing import yaml_text

_FIRST_KEYS = ("format", "kind", *DISPLAY_KEYS)
_LAST_KEYS = ("metrics", "minimize", "maximize", "limits", "rules", "current")


def model_text(problem: Problem[Any], design: Design | None, folder: Path | None = None) -> str:
    """The model with all that it includes. A design takes the place of its `current`.

    A table that cannot be written into the text is named relative to `folder`, where the text will
    be saved, or else by its whole path.
    """
    data = as_data(problem)
    for key, rows in problem.table_rows().items():
        data[key] = [row.model_dump(by_alias=True, exclude_none=True) for row in rows]
    for key, value in data.items():
        if key not in DISPLAY_KEYS and (table := _named_table(value, problem.origin.folder)):
            data[key] = _name_from(folder, table)
    if design:
        data["current"] = design
    middle = [key for key in data if key not in (*_FIRST_KEYS, *_LAST_KEYS)]
    keys = [key for key in (*_FIRST_KEYS, *middle, *_LAST_KEYS) if key in data]
    spec = problem.spec
    # Loading may have left a section empty, which says no more than leaving it out.
    needed = [key for key in keys if data[key] != {} or _differs_from_default(spec, key)]
    return yaml_text({key: _shortened(data[key]) for key in needed})


def _differs_from_default(spec: Any, key: str) -> bool:
    field = type(spec).model_fields.get(key)
    return field is None or field.get_default(call_default_factory=True) != {}


def _named_table(value: object, folder: Path) -> Path | None:
    if not isinstance(value, str) or not value.lower().endswith((*TABLE_SUFFIXES, ".txt")):
        return None
    return (folder / value).resolve() if os.path.isfile(folder / value) else None


def _name_from(folder: Path | None, table: Path) -> str:
    try:
        return Path(os.path.relpath(table, folder.resolve()) if folder else table).as_posix()
    except ValueError:  # On Windows, no relative path leads to another drive.
        return table.as_posix()


def _shortened(data: Any, key: object = None) -> Any:
    """Data with `variants: [a, b]` where each variant is just the library's entry of its name."""
    if isinstance(data, list):
        return [_shortened(item) for item in data]
    if not isinstance(data, dict):
        return data
    if key == "variants" and data and all(v == {"like": name} for name, v in data.items()):
        return list(data)
    return {name: _shortened(item, name) for name, item in data.items()}
