"""Each fault of a process is refused with its place and a remedy."""

import pytest
import yaml

import optimizer

BASE = """
kind: process
defects: {a: 1, b: 2}
steps: {work: {errors: 0.1}, check: {detects: 0.9}}
process: {do: work, check: check}
"""
XY = "variants: {x: {}, y: {}}"
SKILL = "factors: {training: {none: {skill: 3}, course: {skill: 1}}}, "


def changed(changes):
    """The base model with some keys replaced. `work` and `check` stand for those steps."""
    model, changes = yaml.safe_load(BASE), yaml.safe_load(f"{{{changes}}}")
    model["steps"] |= {
        name: changes.pop(name) for name in ("work", "check", "more") if name in changes
    }
    return model | changes


def types(count, defect="1"):
    return "defects: {" + ", ".join(f"t{index}: {defect}" for index in range(count)) + "}"


def then(block):
    return f"process: [{{do: work, check: check}}, {block}]"


def many_factors(count):
    factors = ", ".join(f"f{k}: {{x: {{p{k}: 0}}, y: {{p{k}: 1}}}}" for k in range(count))
    return f"factors: {{{factors}}}, work: {{time: {' + '.join(f'p{k}' for k in range(count))}}}"


REFUSALS = [
    (types(201), "defects", "the most is 200"),
    (types(13) + ", combine: single, work: {}", "defects", "combine: independent or lumped"),
    (types(9, "{loss: 1, hard: 0.1}") + ", deadline: 1", "deadline", "8 with a hard share"),
    (types(13) + ", percentiles: [95]", "percentiles", "a percentile of time takes at most 12"),
    (types(13) + ", limits: {time_p95: {max: 1}}", "limits.time_p95", "Use the mean time"),
    (types(13) + ", work: {matrix: {clean: {t0: 0.1}}}", "work.matrix", "errors and fixes"),
    (types(13) + ", check: {passes: {t0: 0.1}}", "check.passes", "detects and false_alarm"),
    (types(13) + ", " + then("{parallel: [work, work]}"), "process", "parallel work takes"),
    (types(13) + ", " + then("{repeat: 3, do: work, need: 2}"), "need", "a vote takes"),
    (types(13) + ", " + then("{check: check, max_checks: 1001}"), "max_checks", "Lower it"),
    (types(13) + ", " + then("{repeat: 40, do: {repeat: 40, do: work}}"), "do.repeat", "1,000"),
    (types(101) + ", combine: exclusive, work: {}", "defects", "the most is 100"),
    ("combine: lumped, defects: {several: 1}", "defects.several", "Rename"),
    ("combine: lumped, defects: {a: {loss: 1, hard: 0.1}}", "defects.a.hard", "combine: single"),
    ("several_loss: 3", "several_loss", "combine: lumped"),
    ("damage: [{defects: [a, c], loss: 1}]", "damage", "no defect type"),
    ("damage: [{defects: [a, a], loss: 1}]", "damage", "each type once"),
    ("damage: [{defects: [a, b], loss: 1}, {defects: [b, a], loss: 2}]", "damage", "Keep one"),
    ("combine: exclusive, damage: [{defects: [a, b], loss: 1}]", "damage", "Name only one"),
    ("incoming: {c: 0.1}", "incoming.c", "no defect type"),
    ("combine: single, incoming: 0.6", "incoming", "sum to 1.2"),
    ("work: {errors: {c: 0.1}}", "steps.work.errors.c", "no defect type"),
    ("work: {variants: {x: {fixes: {c: 1}}}}", "steps.work.variants.x.fixes.c", "no defect type"),
    ("combine: lumped, work: {errors: {several: 0.1}}", "errors.several", "no defect type"),
    ("combine: single, work: {errors: {a: 0.5, b: 0.6}}", "steps.work.errors", "at most 1"),
    ("work: {errors: 0.1, matrix: {}}", "steps.work.matrix", "in place of errors"),
    ("check: {detects: 0.1, passes: {}}", "steps.check.passes", "in place of detects"),
    ("check: {passes: {a+c: 1}}", "steps.check.passes", "no defect type"),
    ("check: {passes: {a+b: 1, b+a: 1}}", "steps.check.passes", "same state"),
    ("defects: {clean: 1}, check: {passes: {clean: 1}}", "passes.clean", "Rename the type"),
    ("work: {matrix: {a: {c: 1}}}", "steps.work.matrix.a.c", "no defect type"),
    ("work: {matrix: {a: {b: 0.6, clean: 0.6}}}", "steps.work.matrix.a", "at most 1"),
    ("work: {matrix: {a: {a: 0.6, clean: 0.3}}}", "steps.work.matrix.a", "sum to 0.9"),
    ("work: {time: {mean: 1, law: normal}}", "steps.work.time", "needs a variance"),
    ("work: {time: {mean: 1, variance: 1, law: normal}}", "steps.work.time", "under 0.995"),
    ("work: {time: {mean: 1, variance: 0.4, law: uniform}}", "steps.work.time", "a third"),
    ("work: {time: {mean: 1, variance: 2, law: exponential}}", "steps.work.time", "left out"),
    ("work: {time: {mean: 0, variance: 2}}", "steps.work.time", "0 if the mean is 0"),
    ("work: {uses: {cost: 1}}", "steps.work.uses.cost", "built-in"),
    ("work: {uses: {p_defect.z: 1}}", "steps.work.uses", "built-in"),
    ("process: {do: work, check: check, on_reject: repair}", "process.on_reject", "needs a rework"),
    ("process: {check: check, on_reject: scrap, rework: work}", "process.rework", "no rework"),
    (then("{branch: [{probability: 0.9, do: work}]}"), "branch", "sum to 0.9"),
    (f"work: {{{XY}}}, " + then("{choose: work, options: {x: []}}"), "choose", "another choice"),
    (then("{choose: c, options: {x: []}}, {choose: c, options: {y: []}}"), "options", "elsewhere"),
    (then("{repeat: 2, do: work, need: 3}"), "need", "only 2 copies"),
    ("combine: lumped, " + then("{repeat: 2, do: work, need: any}"), "need", "need: all"),
    (then("{repeat: 1001, do: work, need: any}"), "process", "too large"),
    (types(10) + ", " + then("{repeat: 9, do: work, need: 5}"), "process", "too large"),
    (
        then("{parallel: [work, {check: check, max_checks: 2}], wait: first}"),
        "parallel",
        "wait: all",
    ),
    (then("wrok"), "process", '"work"'),
    (then("{check: chekc}"), ".check", '"check"'),
    (then("{test: chekc}"), ".test", '"check"'),
    ("more: {}", "steps.more", "never uses"),
    (f"work: {{{XY}}}, factors: {{work: {{x: {{}}}}}}", "factors.work", "Rename one"),
    (f"work: {{same_as: chekc, {XY}}}", "steps.work.same_as", "no step"),
    (f"work: {{same_as: work, {XY}}}", "steps.work.same_as", "circle"),
    (f"work: {{same_as: check, {XY}}}, check: {{same_as: work, {XY}}}", "same_as", "circle"),
    (f"work: {{same_as: check, {XY}}}", "steps.work.same_as", "has no variants"),
    (f"work: {{same_as: check}}, check: {{{XY}}}", "steps.work.same_as", "same names"),
    ("factors: {f: {}}", "factors.f", "no levels"),
    ("factors: {f: {x: {p: 1}, y: {}}}", "factors.f.y", "does not set p"),
    ("factors: {f: {x: {a b: 1}}}", "factors.f.x", "letters, digits"),
    ("factors: {f: {x: {p: 1}}, g: {x: {p: 1}}}", "factors.g.x.p", "sets this too"),
    (SKILL + "deadline: skill", "deadline", "depends on a factor"),
    (SKILL + "limits: {time: {max: skill}}", "limits.time.max", "depends on a factor"),
    (SKILL + then("{repeat: skill / 2, do: work}"), "repeat", "expected a whole number"),
    (SKILL + "work: {max_copies: skill}", "max_copies", "depends on a factor"),
    (SKILL + "defects: {a: {loss: 1, hard: skill / 9}}", "defects.a.hard", "depends on a factor"),
    (
        SKILL + "check: {kind: group, operator: {acts: 2 / skill, acts_falsely: 0}}",
        "operator.acts",
        "with training = course",
    ),
    (SKILL + "work: {errors: 2 / skill}", "steps.work.errors", "with training = course"),
    (SKILL + "combine: single, work: {errors: 0.6 / skill}", "steps.work.errors", "sum to 1.2"),
    (SKILL + "work: {time: {mean: skill, variance: 1, law: uniform}}", "time", "the mean 1 "),
    (many_factors(17), "steps.work.time", "100,000 combinations"),
]


@pytest.mark.parametrize(("changes", "place", "words"), REFUSALS, ids=range(len(REFUSALS)))
def test_refusal(changes, place, words):
    with pytest.raises(optimizer.ModelError) as refusal:
        optimizer.load(changed(changes))
    assert place in str(refusal.value)
    assert words in str(refusal.value)


def test_the_base_model_is_sound():
    assert optimizer.check(changed("")) == []


def test_all_faults_are_reported_together_with_their_lines(cli, tmp_path):
    file = tmp_path / "line.yaml"
    file.write_text(BASE.replace("errors: 0.1", "errors: {c: 4}").replace("do: work", "do: wrok"))
    run = cli("solve", file)
    assert (run.status, run.out) == (2, "")
    for words in ("line.yaml", "4", "5", "For 4%", "no defect type", "no step", "never uses"):
        assert words in run.err
