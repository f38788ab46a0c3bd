"""A review in words: for a terminal, as Markdown for a pull request, and as JUnit XML for CI."""

import math
from xml.etree import ElementTree

from optimizer.core.notation import DIGITS
from optimizer.core.results import LimitCheck, Status
from optimizer.reporting.changes import changes_in_words
from optimizer.reporting.markdown import escaped
from optimizer.reporting.text import harmless
from optimizer.reporting.wording import (
    NO_LABELS,
    NOTHING_FITS,
    amount,
    broken_limits,
    cell,
    gap_words,
    goal_words,
    limit_words,
    stop_words,
)
from optimizer.studies.review.study import Review, Reviewed


def review_markdown(review: Review) -> str:
    """A table of the verdicts, and then a section for each file."""
    lines = ["# Design review", "", summary(review), ""]
    for note in review.notes:
        lines += [escaped(note), ""]
    lines += ["| File | Verdict | Goal | Current | Best |", "| --- | --- | --- | ---: | ---: |"]
    for file in review.files:
        figures = (file.current and file.current.objective, file.best and file.best.objective)
        goal = file.model and file.model.goal
        row = [file.file, verdict(file), str(goal or "-"), *map(cell, figures)]
        lines.append(f"| {' | '.join(map(escaped, row))} |")
    for file in review.files:
        lines += ["", f"## {escaped(file.file)}", ""]
        lines += [f"- **{escaped(line)}**" for line in failures(file)]
        lines += [f"- {escaped(line)}" for line in (*_margins(file), *advice(file))]
        lines += [f"- {escaped(line)}" for line in _digests(file)]
    return "\n".join(lines) + "\n"


def review_junit(review: Review) -> str:
    """One test case for each file. `harmless` spells out every character that XML forbids."""
    errors = sum(file.error is not None for file in review.files)
    counts = {
        "name": "design review",
        "tests": str(len(review.files)),
        "failures": str(sum(not file.passed for file in review.files) - errors),
        "errors": str(errors),
        "time": f"{sum(file.seconds for file in review.files):.3f}",
    }
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts)
    for file in review.files:
        facts = {"classname": "review", "name": harmless(file.file), "time": f"{file.seconds:.3f}"}
        case = ElementTree.SubElement(suite, "testcase", facts)
        if not file.passed:
            text = harmless("\n".join(failures(file)))
            tag = "failure" if file.error is None else "error"
            ElementTree.SubElement(case, tag, message=text.replace("\n", " ")).text = text
        said = "\n".join((*_margins(file), *advice(file), *_digests(file)))
        ElementTree.SubElement(case, "system-out").text = harmless(said)
    ElementTree.indent(root)
    body = ElementTree.tostring(root, encoding="unicode")
    return f'<?xml version="1.0" encoding="utf-8"?>\n{body}\n'


def verdict(file: Reviewed) -> str:
    if file.error:
        return "ERROR"
    return "PASS" if file.passed else "FAIL"


def summary(review: Review) -> str:
    passed = sum(file.passed for file in review.files)
    return f"{stop_words(review.stopped)}{passed} of {len(review.files)} passed."


def failures(file: Reviewed) -> list[str]:
    """Why a file does not pass, in sentences."""
    lines = [file.error] if file.error else []
    broken = broken_limits(file.current) if file.current else {}
    for violation in file.violations:
        words = violation.rstrip(".")
        if check := broken.get(violation):
            limit, value = _limit_and_value(file, check)
            words = f"breaks {limit}, with {value}"
        lines.append(f"Infeasible: {words}.")
    return lines + [f"Regression: {words}." for words in file.regressions]


def _margins(file: Reviewed) -> list[str]:
    checks = file.current.limits if file.current else ()
    pairs = (_limit_and_value(file, check) for check in checks if check.holds)
    return [f"{limit} holds, with {value}." for limit, value in pairs]


def _limit_and_value(file: Reviewed, check: LimitCheck) -> tuple[str, str]:
    labels = NO_LABELS if file.model is None else file.model.labels
    return (
        limit_words(check.metric, check.side, check.limit, labels, named=True),
        labels.figure(check.metric, check.value, DIGITS),
    )


def _digests(file: Reviewed) -> list[str]:
    return [f"SHA-256 of {name}: {digest}" for name, digest in file.digests.items()]


def advice(file: Reviewed) -> list[str]:
    """What the best design would gain, and the notes."""
    best = file.best
    current = file.current
    if best is None or current is None or file.model is None:
        return list(file.notes)
    goal = file.model.goal
    proved = best.status is Status.OPTIMAL
    labels = file.model.labels
    now = math.nan if current.objective is None else current.objective
    today = goal_words(goal, now, labels)
    if best.status is Status.INFEASIBLE:
        words = NOTHING_FITS
    elif best.objective is None or (not file.changes and not proved):
        words = f"No better design was found than this one ({today}), but that is not proved."
    elif not file.changes:
        words = f"This is the best design: {today}."
    else:
        gain = best.gain or 0.0
        words = (
            f"The best design{'' if proved else ' found'} has "
            f"{goal_words(goal, best.objective, labels)} against "
            f"{labels.figure(str(goal), now, DIGITS)} now, {'better' if gain >= 0 else 'worse'} by "
            f"{amount(labels, str(goal), abs(gain))}. "
            f"{changes_in_words(file.model, current.choices, best.choices)}."
        )
    if best.within_gap and best.gap is not None:
        words += f" {'That' if file.changes else 'It'} is {gap_words(best.gap)}, proved."
    return [words, *file.notes]
