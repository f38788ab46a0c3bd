"""The published benchmark problems as models. The files themselves stay outside the project."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple


class Instance(NamedTuple):
    name: str
    model: dict[str, Any]
    optimum: float


def fyffe(folder: Path) -> Iterator[Instance]:
    data = json.loads((folder / "fyffe.json").read_text("utf-8"))
    for variant, optima in data["optima"].items():
        subsystems = {
            f"s{index}": {
                "max": data["max_components"],
                "mix": variant == "with_mixing",
                "components": {
                    f"c{place}": {
                        "reliability": part["reliability"],
                        "uses": {"cost": part["cost"], "weight": part["weight"]},
                    }
                    for place, part in enumerate(parts)
                },
            }
            for index, parts in enumerate(data["subsystems"])
        }
        for entry in optima:
            limits = {"cost": {"max": data["cost_limit"]}, "weight": {"max": entry["weight_limit"]}}
            model = {"kind": "redundancy", "subsystems": subsystems, "limits": limits}
            yield Instance(f"{variant}-{entry['weight_limit']}", model, entry["computed_exact"])


def feng(folder: Path, system: str, form: str) -> Iterator[Instance]:
    """`system` is nested or bridge, and `form` is tree or minimal_paths."""
    data = json.loads((folder / f"feng-{system}.json").read_text("utf-8"))
    written = data["structure"][form]
    structure = _named(written if form == "tree" else {"paths": written})
    for entry in data["instances"]:
        subsystems = {
            f"s{index}": {
                "components": {
                    f"c{place}": {
                        "reliability": part["reliability"],
                        "uses": {f"r{r}": use for r, use in enumerate(part["use"])},
                    }
                    for place, part in enumerate(parts)
                }
            }
            for index, parts in enumerate(entry["subsystems"])
        }
        limits = {f"r{r}": {"max": most} for r, most in enumerate(entry["limits"])}
        model = {"kind": "redundancy", "subsystems": subsystems, "limits": limits}
        yield Instance(entry["name"], model | {"structure": structure}, entry["computed_exact"])


def _named(part: Any) -> Any:
    if isinstance(part, dict):
        return {key: _named(members) for key, members in part.items()}
    return [_named(member) for member in part] if isinstance(part, list) else f"s{part}"
