"""A comparison in words and tables: the same for a terminal and for Markdown."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from optimizer.core.labels import Labels
from optimizer.core.notation import DIGITS, counted, difference, exact, number
from optimizer.core.protocol import Share, Table
from optimizer.reporting.labelling import labelled_table
from optimizer.reporting.markdown import escaped, table_lines
from optimizer.reporting.terminal import one_line, say, show_table
from optimizer.reporting.terminal.screen import say_wrapped
from optimizer.reporting.wording import amount, seconds, stop_words, verdict, violation_words
from optimizer.studies.compare.differences import Difference
from optimizer.studies.compare.shares import DESIGN, STRUCTURE, STRUCTURE_AND_DESIGN
from optimizer.studies.compare.study import Comparison, DesignChange, Side
from optimizer.studies.running import metrics_asked

MOST_ROWS = 30
MOST_METRICS = 14
LONGEST_VALUE = 60
_CAUSES = {
    DESIGN: "The share of design is what the other picks do.",
    STRUCTURE: "That of structure is what is left to changes that are no single number.",
    STRUCTURE_AND_DESIGN: (
        "The models have other choices, so structure and design have one share: all that is left "
        "to the other picks and to changes that are no single number."
    ),
}


def show_comparison(comparison: Comparison) -> None:
    """What `compare` prints."""
    say(one_line(_title(comparison)), "bold")
    for sentence in _summary(comparison):
        say_wrapped(sentence)
    for table in _tables(comparison):
        show_table(table)
    if notes := _notes(comparison):
        say_wrapped("\n" + "\n".join(notes))
    say(f"\n{seconds(comparison.seconds)}.", "dim")


def comparison_markdown(comparison: Comparison) -> str:
    """The same, for a pull request or a change request."""
    blocks = [f"# {escaped(_title(comparison))}"]
    blocks.append("\n".join(f"- {escaped(sentence)}" for sentence in _summary(comparison)))
    for table in _tables(comparison):
        blocks += [f"## {escaped(table.title)}", "\n".join(table_lines(table))]
    return "\n\n".join([*blocks, *map(escaped, _notes(comparison))]) + "\n"


def _title(comparison: Comparison) -> str:
    old, new = (
        side.model.origin.file or side.model.name for side in (comparison.old, comparison.new)
    )
    return f"{old}, before and after" if old == new else f"From {old} to {new}"


def _summary(comparison: Comparison) -> Iterator[str]:
    if comparison.stopped:
        yield stop_words(comparison.stopped).strip()
    counts = {
        "input": len(comparison.inputs),
        "limit": len(comparison.limits),
        "other part": len(comparison.structure),
    }
    differing = [counted(count, noun) for noun, count in counts.items() if count]
    old = comparison.old.model
    new = comparison.new.model
    differing += ["the goal"] * (old.goal != new.goal) + ["the held picks"] * (old.held != new.held)
    differing += ["the current design"] * bool(comparison.current and comparison.current.choices)
    yield f"What differs: {', '.join(differing) or 'nothing that counts'}."
    for name, change in _changes(comparison).items():
        if change.objectives is not None:
            yield _change_sentence(comparison, name, *change.objectives)
    for name, side in (("Old", comparison.old), ("New", comparison.new)):
        yield from _side_sentences(name, side)


def _changes(comparison: Comparison) -> dict[str, DesignChange]:
    """With nothing to choose, the one design is both today's and the best."""
    named = {"current": comparison.current, "best": comparison.best}
    if not comparison.old.model.choices and not comparison.new.model.choices:
        named = {"only": comparison.best}
    return {name: change for name, change in named.items() if change is not None}


def _change_sentence(comparison: Comparison, name: str, old: float, new: float) -> str:
    goal = comparison.goal
    assert goal is not None
    labels = comparison.new.model.labels
    title = labels.metric(str(goal)).title
    before, after = (labels.figure(str(goal), value, DIGITS) for value in (old, new))
    if not difference(new, old):
        return f"The {name} design: {title} stays at {after}."
    word = "better" if (new > old) == goal.maximize else "worse"
    share = _relative(old, new)
    size = "" if share is None else f" ({number(100 * abs(share), 3)}%)"
    return (
        f"The {name} design: {title} goes from {before} to {after}, "
        f"{word} by {amount(labels, str(goal), abs(new - old))}{size}."
    )


def _side_sentences(name: str, side: Side) -> Iterator[str]:
    if side.best is not None and (side.model.choices or side.best.best is None):
        yield f"{name}. {verdict(side.best, side.model.goal, side.model.labels)}"
    if side.current is not None and not side.current.feasible:
        broken = violation_words(side.current, side.model.labels)
        yield f"The {name.lower()} current design {' and '.join(broken)}."


def _tables(comparison: Comparison) -> Iterator[Table]:
    tables = [
        _difference_table("Inputs", "input", comparison.inputs),
        _difference_table("Limits and goal", "of", [*comparison.limits, *_goals(comparison)]),
        _difference_table("Structure", "part", comparison.structure),
    ]
    changes = _changes(comparison)
    tables += [_shares_table(name, change) for name, change in changes.items()]
    tables.append(_designs_table(comparison))
    tables += [_metrics_table(comparison, name, change) for name, change in changes.items()]
    labels = _labels(comparison)
    return (_cut(labelled_table(table, labels)) for table in tables if table.rows)


def _labels(comparison: Comparison) -> Labels:
    """The new model's, and for a step that has gone, the old one's."""
    labels = comparison.new.model.labels
    return replace(labels, steps={**comparison.old.model.labels.steps, **labels.steps})


def _cut(table: Table) -> Table:
    if len(table.rows) <= MOST_ROWS:
        return table
    title = (
        f"{table.title}: the first {MOST_ROWS} of {len(table.rows):,}, all of which the JSON has"
    )
    return replace(table, title=title, rows=table.rows[:MOST_ROWS])


def _goals(comparison: Comparison) -> list[Difference]:
    old, new = (
        goal and f"{'maximize' if goal.maximize else 'minimize'} {goal}"
        for goal in (comparison.old.model.goal, comparison.new.model.goal)
    )
    return [] if old == new else [Difference("goal", old, new)]


def _difference_table(title: str, heading: str, differences: Sequence[Difference]) -> Table:
    rows = [
        [each.path, _value(each.old, each.old_expression), _value(each.new, each.new_expression)]
        for each in differences
    ]
    return Table(title, [heading, "old", "new"], rows)


def _value(value: Any, expression: str | None) -> Any:
    """With all digits, or two inputs that differ could look alike."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{expression} = {number(value)}" if expression else exact(value)
    if not isinstance(value, dict | list):
        return value
    text = json.dumps(value, ensure_ascii=False, default=str).replace('"', "")
    return text if len(text) <= LONGEST_VALUE else text[: LONGEST_VALUE - 3] + "..."


def _shares_table(name: str, change: DesignChange) -> Table:
    sampled = any(share.error is not None for share in change.shares)
    rows = [
        [
            each.cause + (f" ({len(each.inputs):,})" if len(each.inputs) > 1 else ""),
            each.amount,
            *([float(f"{each.error:.2g}")] if each.error is not None else []),
            None if each.share is None else Share(each.share),
        ]
        for each in change.shares
        if each.amount
    ]
    columns = ["due to", "change", *["standard error"] * sampled, "share"]
    return Table(f"Where the change of the {name} design comes from", columns, rows)


def _designs_table(comparison: Comparison) -> Table:
    """The four designs. Of long ones, only the choices on which they do not all agree."""
    old = comparison.old
    new = comparison.new
    evaluations = {
        "old current": old.current,
        "new current": new.current,
        "old best": old.best and old.best.best,
        "new best": new.best and new.best.best,
    }
    designs = {heading: each.choices for heading, each in evaluations.items() if each}
    choices = dict.fromkeys(name for design in designs.values() for name in design)
    rows = [[name, *(design.get(name) for design in designs.values())] for name in choices]
    if len(rows) <= MOST_ROWS:
        return Table("Designs", ["choice", *designs], rows)
    differing = [row for row in rows if any(pick != row[1] for pick in row[2:])]
    return Table("Where the designs differ", ["choice", *designs], differing)


def _metrics_table(comparison: Comparison, name: str, change: DesignChange) -> Table:
    """The metrics that change. Where they are many, those of single parts must be asked for."""
    models = (comparison.old.model, comparison.new.model)
    shown = {metric for model in models for metric in model.shown_metrics()}
    rows: list[list[Any]] = []
    for metric, figures in change.metrics.items():
        old = figures["old"]
        new = figures["new"]
        if (
            metric in shown
            and (old or new)
            and (old is None or new is None or difference(new, old))
        ):
            share = _relative(old, new)
            rows.append([metric, old, new, figures["change"], share and Share(share)])
    title = f"Metrics of the {name} design that change"
    asked = {metric for model in models for metric in metrics_asked(model)}
    main = [row for row in rows if "." not in row[0] or row[0] in asked]
    if len(rows) > max(MOST_METRICS, len(main)) and main:
        title += f" (the JSON has {len(rows) - len(main):,} more)"
        rows = main
    return Table(title, ["metric", "old", "new", "change", "by"], rows)


def _relative(old: float | None, new: float | None) -> float | None:
    if not old or new is None or not abs(new - old) < float("inf"):
        return None
    return (new - old) / abs(old)


def _notes(comparison: Comparison) -> list[str]:
    shares = [share for change in _changes(comparison).values() for share in change.shares]
    if not any(share.amount for share in shares):
        return list(comparison.notes)
    orders = comparison.orders
    over = "all orders" if orders is None else f"{orders} random orders"
    sentences = [
        f"Shares are Shapley values: each cause's effect, averaged over {over} of making the "
        "changes. They add up to the change."
    ]
    if any(len(share.inputs) > 1 for share in shares):
        sentences.append("A count in brackets marks inputs that are many, or must change together.")
    sentences += [words for cause, words in _CAUSES.items() if cause in [s.cause for s in shares]]
    return [" ".join(sentences), *comparison.notes]
