"""One design of a process in the PRISM language, with a property for each metric in its head."""

from dataclasses import replace

from optimizer.core.choices import Design
from optimizer.core.judge import design_from
from optimizer.core.problem import Problem
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.item_chain import CLEAN, SCRAPPED, ItemChain
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import ProcessSpec
from optimizer.solvers.prism import identifiers, model_text


def prism_text(
    problem: Problem[ProcessSpec], evaluator: ProcessEvaluator, design: Design | None
) -> str:
    """With None, the design is `current`, or the only one that there is."""
    if design is None:
        design = design_from(problem, {})
    setting = evaluator.setting(design)
    chain = ItemChain(setting)

    built_in = ("damage", "cost") if chain.has_parallel_work else ("damage", "time", "cost")
    rewards = {name: name for name in built_in} | identifiers(setting.space.resources, built_in)
    commands = [
        replace(command, rewards={rewards[n]: command.rewards.get(n, 0.0) for n in rewards})
        for command in chain.commands
    ]
    events = _events(chain, setting)
    short_names = identifiers(metric.removeprefix("p_") for metric in events)
    labels = dict(zip(events, short_names.values(), strict=True))

    comments = [problem.name]
    if design:
        comments.append("Design: " + ", ".join(f"{name} = {v}" for name, v in design.items()))
    comments += ["", "The metrics, as properties:"]
    comments += [f'  {metric}: R{{"{name}"}}=? [F "ended"]' for metric, name in rewards.items()]
    comments += [f'  {metric}: P=? [F "{label}"]' for metric, label in labels.items()]
    if chain.has_parallel_work:
        comments.append("There is no reward for time: that of parallel work is no sum over steps.")
    members = {labels[metric]: ends for metric, ends in events.items()}
    members["ended"] = list(chain.ends.values())
    return model_text(comments, commands, list(rewards.values()), members)


def _events(chain: ItemChain, setting: Setting) -> dict[str, list[int]]:
    """For each metric that is a probability, the chain's ends that it counts."""
    delivered = {item: end for item, end in chain.ends.items() if item != SCRAPPED}
    events = {
        "p_clean": [end for item, end in delivered.items() if item == CLEAN],
        "p_defective": [end for item, end in delivered.items() if item != CLEAN],
        "p_scrap": [end for item, end in chain.ends.items() if item == SCRAPPED],
    }
    for column, name in enumerate(setting.states.types):
        levels = setting.states.levels[:, column]
        events[f"p_defect.{name}"] = [end for item, end in delivered.items() if levels[item]]
    return events
