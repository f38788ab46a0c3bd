"""A process for Graphviz and for Mermaid: its arrows are the ways that an item can take."""

import re

import pytest

import optimizer
from optimizer.kinds.process.blocks import steps_in


def arrows(process, choices=None, **steps):
    """Each arrow as "from>to", or "from-label>to", by the first lines of its boxes."""
    names = set(re.findall(r"'([A-Z])'", str(process)))
    model = {
        "kind": "process",
        "defects": {"flaw": 1},
        "steps": {name: {"errors": 0.1, "detects": 0.5} for name in names} | steps,
        "process": process,
    }
    text = optimizer.export(model, "dot", choices)
    boxes = dict(re.findall(r'(n\d+) \[label="([^"\\]*)[^\]]*shape', text))
    found = re.findall(r'(n\d+) -> (n\d+)(?: \[label="([^"]*)")?', text)
    assert optimizer.export(model, "mermaid", choices).count("->") == len(found)
    return {f"{boxes[a]}{'-' * bool(label)}{label}>{boxes[b]}" for a, b, label in found}


@pytest.mark.parametrize(
    "process, expected",
    [
        ([], "start>delivered"),
        ({"do": ["A", "B"], "check": "C"}, "start>A; A>B; B>C; C-redo>A; C-pass>delivered"),
        (
            {"check": "C", "on_reject": "repair", "rework": "R", "max_checks": 3},
            "start>C; C-repair>R; R>C; C-reject at check 3>scrap; C-pass>delivered",
        ),
        (
            {"do": "A", "check": "C", "rework": "R", "recheck": False},
            "start>A; A>C; C-redo>R; R>A; A>delivered; C-pass>delivered",
        ),
        (
            {"check": "C", "max_checks": 1, "when_exhausted": "pass"},
            "start>C; C-pass>delivered; C-reject>delivered",
        ),
        ({"test": "T", "fail": "R"}, "start>T; T-pass>delivered; T-fail>R; R>delivered"),
        (
            {"branch": [{"probability": 0.25, "do": "A"}, {"probability": "3/4", "do": []}]},
            "start>at random; at random-25%>A; A>delivered; at random-3/4>delivered",
        ),
        (
            {"parallel": ["A", "B"], "need": "any"},
            "start>at once; at once>A; at once>B; A>1 must be right; B>1 must be right; "
            "1 must be right>delivered",
        ),
        (
            {"do": {"repeat": 2, "do": "A"}, "check": "C"},
            "start>A; A>C; C-redo>A; C-pass>delivered",
        ),
        (
            ["A", {"assemble": [{"do": "B", "check": "C", "on_reject": "scrap"}]}],
            "start>A; A>assemble; new part>B; B>C; C-reject>scrap; C-pass>assemble; "
            "assemble>delivered",
        ),
    ],
)
def test_each_block_has_its_ways(process, expected):
    assert arrows(process) == set(expected.split("; "))


def test_a_design_leaves_only_its_option():
    process = {"choose": "way", "options": {"one": "A", "other": "B"}}
    assert {"choose way-one>A", "choose way-other>B"} < arrows(process)
    assert arrows(process, {"way": "other"}) == {"start>B", "B>delivered"}


def test_users_text_stays_text():
    name = '"]; <b>|x\\\x1b'
    model = {
        "kind": "process",
        "defects": {"flaw": 1},
        "steps": {"work": {"title": name}},
        "process": {"choose": name, "options": {name: "work"}},
    }
    for choices in (None, {}):
        mermaid = optimizer.export(model, "mermaid", choices)
        assert mermaid.count("#34;#93;#59; #60;b#62;#124;x#92;#27;") == 3
        assert optimizer.export(model, "dot", choices).count(r"\"]; <b>|x\\\\x1b") == 3


@pytest.mark.parametrize("name", optimizer.example())
def test_every_step_of_every_shipped_process_is_drawn(name):
    model = optimizer.load(f"example:{name}")
    if model.spec.kind == "process":
        text = optimizer.export(model, "dot")
        for step in steps_in(model.spec.process):
            assert f'[label="{model.labels.step(step).title}' in text
