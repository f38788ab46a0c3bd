"""One design of a process in the PRISM language, with a property for each metric in its head."""

from dataclasses import replace

from optimizer.core.choices import Design
from optimizer.core.judge import design_from
from optimizer.core.problem import Problem
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.item_chain import ItemChain, is_scrapped
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import ProcessSpec
from optimizer.kinds.process.states import CLEAN
from optimizer.solvers.prism import Command, identifiers, model_text


def prism_text(
    problem: Problem[ProcessSpec], evaluator: ProcessEvaluator, design: Design | None
) -> str:
    """With None, the design is `current`, or the only one that there is."""
    if design is None:
        design = design_from(problem, {})
    setting = evaluator.setting(design)
    chains, written = _chains(setting)
    has_parallel_work = any(chain.has_parallel_work for chain in chains)
    ends = [pair for chain in chains for pair in chain.ends.items()]

    built_in = ("damage", "cost") if has_parallel_work else ("damage", "time", "cost")
    rewards = {name: name for name in built_in} | identifiers(setting.space.resources, built_in)
    commands = [
        replace(command, rewards={rewards[n]: command.rewards.get(n, 0.0) for n in rewards})
        for command in written
    ]
    events = _events(ends, setting)
    short_names = identifiers(metric.removeprefix("p_") for metric in events)
    labels = dict(zip(events, short_names.values(), strict=True))

    comments = [problem.name]
    if design:
        comments.append("Design: " + ", ".join(f"{name} = {v}" for name, v in design.items()))
    comments += ["", "The metrics, as properties:"]
    comments += [f'  {metric}: R{{"{name}"}}=? [F "ended"]' for metric, name in rewards.items()]
    comments += [f'  {metric}: P=? [F "{label}"]' for metric, label in labels.items()]
    if has_parallel_work:
        comments.append("There is no reward for time: that of parallel work is no sum over steps.")
    members = {labels[metric]: counted for metric, counted in events.items()}
    members["ended"] = [end for _, end in ends]
    return model_text(comments, commands, list(rewards.values()), members)


def _chains(setting: Setting) -> tuple[list[ItemChain], list[Command]]:
    """The chain of each product, and all commands. With products, the first draws one."""
    if not setting.spec.products:
        chain = ItemChain(setting)
        return [chain], chain.commands
    chains: list[ItemChain] = []
    shares = {}
    commands = []
    for share, own in setting.products():
        if share:
            chain = ItemChain(own, start=chains[-1].stop if chains else 1)
            chains.append(chain)
            shares[chain.start] = share
            first, *others = chain.commands
            commands += [replace(first, comment=f"product {own.space.product}"), *others]
    return chains, [Command(0, shares), *commands]


def _events(ends: list[tuple[int, int]], setting: Setting) -> dict[str, list[int]]:
    """For each metric that is a probability, the ends that it counts. Each has an item's state."""
    delivered = [(item, end) for item, end in ends if not is_scrapped(item)]
    events = {
        "p_clean": [end for item, end in delivered if item == CLEAN],
        "p_defective": [end for item, end in delivered if item != CLEAN],
        "p_scrap": [end for item, end in ends if is_scrapped(item)],
    }
    for column, name in enumerate(setting.states.types):
        levels = setting.states.levels[:, column]
        events[f"p_defect.{name}"] = [end for item, end in delivered if levels[item]]
    return events
