"""Small processes with every block that a test log can be fitted to."""

REPAIR = {"on_reject": "repair", "rework": "R"}
STEPS = {
    "A": {"errors": {"a": 0.3, "b": 0.2}},
    "B": {"errors": {"b": 0.15, "c": 0.25}, "fixes": {"a": 0.3}},
    "R": {"fixes": 0.7, "errors": {"c": 0.1}},
    "K": {"time": 1, "detects": {"a": 0.7, "b": 0.5}, "false_alarm": 0.2},
    "L": {"time": 1, "detects": 0.6, "false_alarm": {"a": 0.1, "c": 0.15}, "dependence": "low"},
}


def line(process, steps=STEPS, **keys):
    used = {name: step for name, step in steps.items() if repr(name) in repr(process)}
    return {
        "kind": "process",
        "defects": {"a": 1, "b": 2, "c": 3},
        "steps": used,
        "process": process,
    } | keys


LINES = {
    "repair": line(
        ["A", {"check": "K", **REPAIR, "max_checks": 2}, "B", {"check": "L", "on_reject": "scrap"}]
    ),
    "found": line(
        ["A", "B", {"check": "L", **REPAIR, "repairs": "found", "max_checks": 2}], incoming=0.1
    ),
    "redo": line(
        ["B", {"do": "A", "check": "K", "max_checks": 2, "when_exhausted": "pass"}, {"test": "L"}]
    ),
    "redo all": line(
        ["A", {"do": "B", "check": "L", "sees": "all", "rework": "R", "max_checks": 2}]
    ),
    "sampled": line(
        [
            "A",
            {"check": "K", **REPAIR, "recheck": False, "sample": 0.6},
            {"test": "L", "fail": "R", "pass": "B"},
        ]
    ),
    "branch": line(
        [
            {"branch": [{"probability": 0.3, "do": "A"}, {"probability": 0.7, "do": "B"}]},
            {"repeat": 2, "do": {"check": "L", **REPAIR, "recheck": False}},
        ]
    ),
    "hard": line(
        ["A", "A", {"check": "K", **REPAIR, "max_checks": 2}],
        defects={"a": {"loss": 1, "hard": 0.4}, "b": 2, "c": 3},
        steps=STEPS | {"K": STEPS["K"] | {"detects_hard": {"a": 0.1}}},
    ),
    "products": line(
        [{"parallel": ["A", "B"]}, {"check": "L", **REPAIR, "max_checks": 2}],
        products={"small": {"share": 0.7, "m": 0.5}, "large": {"share": 0.3, "m": 2}},
        steps=STEPS | {"A": {"errors": {"a": "0.3 * m", "b": "m * 0.2"}}},
    ),
    "assemble": line(
        [
            "B",
            {"assemble": [["A", {"check": "K", **REPAIR, "max_checks": 2}], "B"]},
            {"check": "L", "on_reject": "scrap"},
        ]
    ),
}
