"""Models that are hard to draw."""

from optimizer.core.registry import KINDS

OF_EACH_KIND = sorted({*KINDS, "two-operations"} - {"process"})
"""A small example for each. benchmarks/reports.py makes the reports of all."""

SCRIPT, FORMULA, MARKUP = "<script>alert(1)</script>", "=SUM(A1)", "[bold]x[/bold]"
MATHS, CJK, ENTITY = "$x_1$ & $y$", "最終検査の手順", '"&amp;</text></svg>{{ 7*7 }}'
ODD_NAMES = (SCRIPT, FORMULA, MARKUP, MATHS, CJK, ENTITY)

ODD = {
    "kind": "process",
    "name": SCRIPT,
    "parameters": {"slips": {"value": 0.05, "uniform": [0.03, 0.07], "source": SCRIPT}},
    "defects": {FORMULA: 3, MATHS: 5},
    "steps": {
        SCRIPT: {"errors": "slips", "time": 2},
        ENTITY: {"errors": 0.02, "time": 1},
        CJK: {
            "variants": {
                MARKUP: {"detects": 0.9, "time": 1},
                FORMULA: {"detects": 0.5, "time": 0.5},
                MATHS: {"detects": 0.99, "time": 4},
            }
        },
    },
    "process": {"do": [SCRIPT, ENTITY], "check": CJK},
    "limits": {"time": {"max": 5}},
    "current": {CJK: FORMULA},
}

_WORK = {"errors": 0.02, "time": {"mean": 2, "variance": 1}, "cost": 1}
_CHECK = {"detects": 0.9, "false_alarm": 0.02, "time": 0.5}
EVERY_BLOCK = {
    "kind": "process",
    "name": "Every block of the language",
    "defects": {"crack": 10, "stain": 2},
    "scrap_loss": 4,
    "deadline": 30,
    "time_error": 1e-3,
    "steps": {
        **dict.fromkeys(("cut", "drill", "read", "hand", "robot", "paint", "dry"), _WORK),
        **dict.fromkeys(("look", "gauge", "sort", "audit", "spot", "sign off"), _CHECK),
        **{name: {"fixes": 0.8, "time": 1} for name in ("mend", "strip", "polish")},
        "final": {"variants": {"quick": _CHECK, "slow": {"detects": 0.99, "time": 3}}},
    },
    "process": [
        {"do": "cut", "check": "look", "rework": ["strip", "polish"], "max_checks": 3},
        {"do": "drill", "check": "gauge", "on_reject": "repair", "rework": "mend"},
        {"repeat": 3, "do": "read", "need": "majority"},
        {"choose": "route", "options": {"manual": "hand", "automatic": ["robot", "dry"]}},
        {"branch": [{"probability": 0.3, "do": "paint"}, {"probability": 0.7, "do": []}]},
        {"parallel": ["paint", {"do": "dry", "check": "sign off"}]},
        {"test": "sort", "fail": "mend"},
        {"do": "hand", "check": "audit", "recheck": False},
        {"check": "spot", "on_reject": "scrap", "sample": 0.1},
        {"check": "final", "on_reject": "repair", "rework": {"repeat": 2, "do": "mend"}},
    ],
    "limits": {"on_time": {"min": 0.5}},
    "current": {"route": "automatic", "final": "quick"},
}
