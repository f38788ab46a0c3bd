"""From whatever a user has, to a checked model."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from optimizer.core.checking import build
from optimizer.core.errors import Fault, ModelError, quoted
from optimizer.core.origin import Origin
from optimizer.core.problem import Problem
from optimizer.core.rebinding import as_data, with_values
from optimizer.core.spec import ModelSpec
from optimizer.files.documents import Document, read_json, read_yaml
from optimizer.files.examples import example_file
from optimizer.files.text import decode, read_bytes

Source = str | os.PathLike[str] | Mapping[str, Any] | ModelSpec | Problem[Any]

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")


def load(
    source: Source,
    *,
    values: Mapping[str, float | str] | None = None,
    minimize: str | Mapping[str, float | str] | None = None,
    maximize: str | Mapping[str, float | str] | None = None,
    limits: Mapping[str, Mapping[str, float | str]] | None = None,
    multiply: Sequence[str] | None = None,
) -> Problem[Any]:
    """Read and check a model.

    Parameters
    ----------
    source
        A YAML, JSON, CSV or xlsx file, `example:NAME`, a dict, a typed model or a loaded model.
    values
        Other values for parameters, or for inputs by their paths (`steps.P1.time`).
    minimize, maximize
        A goal in place of the model's own.
    limits
        `{metric: {"max": x, "min": y}}`, each bound in place of the model's own or beside them.
    multiply
        For a selection: the metrics that multiply over operations.

    Raises
    ------
    ModelError
        With every fault that was found.
    """
    if isinstance(source, Problem) and not (minimize or maximize or limits or multiply):
        return with_values(source, values or {})
    document, origin = _read(source)
    if not isinstance(document.data, Mapping):
        message = f'holds {quoted(document.data)}; expected keys such as "kind: process".'
        raise origin.error([Fault((), message, 1)])
    data, lines = dict(document.data), dict(origin.lines)
    replaced: dict[str, Any] = {"multiply": list(multiply)} if multiply else {}
    if minimize or maximize:
        replaced |= {"minimize": minimize, "maximize": maximize}
    for key, value in replaced.items():
        data[key] = value
        lines.pop(key, None)
    if limits and isinstance(own := data.get("limits") or {}, Mapping):
        data["limits"] = dict(own)
        for metric, bounds in limits.items():
            both = isinstance(own.get(metric), Mapping) and isinstance(bounds, Mapping)
            data["limits"][metric] = {**own[metric], **bounds} if both else bounds
    origin = Origin(origin.file, origin.folder, origin.digest, lines)
    return with_values(build(data, origin, document.faults), values or {})


def _read(source: Source) -> tuple[Document, Origin]:
    if isinstance(source, Problem):
        return Document(as_data(source)), source.origin
    if isinstance(source, ModelSpec):
        data = source.model_dump(by_alias=True, exclude_unset=True, warnings=False)
        return Document({"kind": source.kind} | data), Origin()
    if isinstance(source, Mapping):
        return Document(source), Origin()
    if not isinstance(source, str | os.PathLike):
        raise ModelError(f"Cannot load {quoted(source)}. Give a file name, a dict or a model.")
    file = os.fspath(source)
    named = file.removeprefix("example:")
    path = Path(file) if named == file else example_file(named)
    content = read_bytes(path)
    if path.suffix.lower() in TABLE_SUFFIXES:
        from optimizer.selection.table import read_selection_table

        document = read_selection_table(content, file)
    else:
        text = decode(content, file)
        is_json = path.suffix.lower() == ".json" and text.strip()
        document = (read_json if is_json else read_yaml)(text, file)
    digest = hashlib.sha256(content).hexdigest()
    return document, Origin(file, path.resolve().parent, digest, document.lines)
