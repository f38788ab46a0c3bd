"""A graph in the PRISM language, straight from the model's nodes."""

from typing import TYPE_CHECKING

from optimizer.core.choices import Design
from optimizer.kinds.graph.spec import probabilities, taken_variants
from optimizer.solvers.prism import Command, identifiers, model_text

if TYPE_CHECKING:
    from optimizer.kinds.graph.problem import GraphProblem


def prism_text(problem: "GraphProblem", design: Design | None) -> str:
    """One design as a chain, or with None every variant as a decision process."""
    spec = problem.spec
    states = {name: number for number, name in enumerate((*spec.nodes, *spec.ends), 1)}
    ends = identifiers(f"end_{name}" for name in spec.ends)
    own = ("damage", "time", "cost")
    rewards = {name: name for name in own} | identifiers(problem.resources, own)
    # Model checkers take no negative rewards, so count from the least loss.
    base = min(0.0, *spec.ends.values())

    def command(state: int, to: dict[str, float], spent: dict[str, float], about: str) -> Command:
        damage = sum(share * (spec.ends[n] - base) for n, share in to.items() if n in spec.ends)
        amounts = {rewards[name]: amount for name, amount in spent.items()}
        targets = {states[name]: share for name, share in to.items()}
        return Command(state, targets, amounts | {"damage": damage / sum(to.values())}, about)

    commands = [command(0, probabilities(spec.start), {}, "start")]
    for name, label, variant in taken_variants(spec, design):
        spent = {"time": variant.time or 0.0, "cost": variant.cost or 0.0, **(variant.uses or {})}
        about = f"{name}: {label}" if label else name
        commands.append(command(states[name], probabilities(variant.to), spent, about))
    open_choices = len(commands) > len(spec.nodes) + 1
    best = "min" if open_choices else ""
    added = f', plus {base!r} * P{best}=? [F "ended"]' if base else ""
    comments = [problem.name, "", "The metrics, as properties:"]
    comments.append(f'  damage: R{{"damage"}}{best}=? [C]{added}')
    comments += [
        f'  {name}: R{{"{reward}"}}{best}=? [F "ended"]'
        for name, reward in rewards.items()
        if name != "damage"
    ]
    comments += [f'  p_end.{name}: P{best}=? [F "{ends[f"end_{name}"]}"]' for name in spec.ends]
    if open_choices:
        comments.append("Each node chooses for itself here: ties, rules and limits are left out.")
    labels = {ends[f"end_{name}"]: [states[name]] for name in spec.ends}
    labels["ended"] = [states[name] for name in spec.ends]
    return model_text(comments, commands, list(rewards.values()), labels)
