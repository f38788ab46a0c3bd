"""A graph in the PRISM language, straight from the model's nodes.

The head of the file has a property for each metric. In a decision process, these range over the
same designs as `solve` does, but for ties, rules and limits.
"""

from collections.abc import Iterator

from optimizer.core.choices import Design
from optimizer.kinds.graph.spec import (
    GraphSpec,
    probabilities,
    resources_of,
    taken_variants,
    time_moments,
)
from optimizer.solvers.prism import Command, identifiers, model_text

_BUILT_IN = ("damage", "time", "cost")


def prism_text(spec: GraphSpec, title: str, may_never_end: bool, design: Design | None) -> str:
    """One design as a chain, or with None every variant as a decision process."""
    return _PrismGraph(spec, may_never_end, design).text(title)


class _PrismGraph:
    def __init__(self, spec: GraphSpec, may_never_end: bool, design: Design | None) -> None:
        self.spec = spec
        self.states = {name: n for n, name in enumerate((*spec.nodes, *spec.ends), start=1)}
        self.variants = list(taken_variants(spec, design))
        self.has_choices = len(self.variants) > len(spec.nodes)
        self.counts_endless = may_never_end and (spec.allow_never or not self.has_choices)
        """Whether the properties are to cover designs that may never end."""
        self.excludes_endless = may_never_end and not self.counts_endless
        # Model checkers take no negative rewards, so count from the least loss.
        self.base = min(0.0, *spec.ends.values())
        labels = identifiers(f"end_{name}" for name in spec.ends)
        self.end_labels = dict(zip(spec.ends, labels.values(), strict=True))
        # Pmin would take a design that idles for ever. A reward up to "ended" counts such a design
        # as infinite, and so leaves it out. Each end then has a reward of 1 for reaching it.
        self.end_rewards = self.end_labels if self.excludes_endless else {}
        taken = (*_BUILT_IN, *self.end_rewards.values())
        self.rewards = {name: name for name in _BUILT_IN} | identifiers(resources_of(spec), taken)

    def text(self, title: str) -> str:
        commands = [self._command(0, probabilities(self.spec.start), {}, "start")]
        for name, label, variant in self.variants:
            spent = {"time": time_moments(variant.time)[0], "cost": variant.cost or 0.0}
            spent |= variant.uses or {}
            comment = f"{name}: {label}" if label else name
            to = probabilities(variant.to)
            commands.append(self._command(self.states[name], to, spent, comment))
        comments = [title, "", "The metrics, as properties:", *self._properties()]
        if self.has_choices:
            comments.append(
                "Each node chooses for itself here: ties, rules and limits are left out."
            )
        labels = {label: [self.states[name]] for name, label in self.end_labels.items()}
        labels["ended"] = [self.states[name] for name in self.spec.ends]
        rewards = [*self.rewards.values(), *self.end_rewards.values()]
        return model_text(comments, commands, rewards, labels)

    def _command(
        self, state: int, to: dict[str, float], spent: dict[str, float], comment: str
    ) -> Command:
        losses = self.spec.ends
        total = sum(to.values())
        to_ends = {name: share for name, share in to.items() if name in losses}
        rewards = {self.rewards[name]: amount for name, amount in spent.items()}
        rewards["damage"] = sum(p * (losses[end] - self.base) for end, p in to_ends.items()) / total
        if self.end_rewards:
            rewards |= {self.end_rewards[end]: share / total for end, share in to_ends.items()}
        targets = {self.states[name]: share for name, share in to.items()}
        return Command(state, targets, rewards, comment)

    def _properties(self) -> Iterator[str]:
        least = "min" if self.has_choices else ""
        yield f"  damage: {self._damage_property(least)}"
        for metric, reward in self.rewards.items():
            if metric != "damage":
                yield f'  {metric}: R{{"{reward}"}}{least}=? [F "ended"]'
        for end, label in self.end_labels.items():
            if self.excludes_endless:
                yield f'  p_end.{end}: R{{"{label}"}}min=? [F "ended"]'
            else:
                yield f'  p_end.{end}: P{least}=? [F "{label}"]'

    def _damage_property(self, least: str) -> str:
        if not self.counts_endless:
            added = f", plus {self.base!r}" if self.base else ""
            return f'R{{"damage"}}{least}=? [F "ended"]{added}'
        # An item that never ends adds no damage, so the reward is the total over all time.
        total = f'R{{"damage"}}{least}=? [C]'
        if not self.base:
            return total
        if self.has_choices:
            return f'{total}, plus {self.base!r} * Pmax=? [F "ended"], is a lower bound'
        return f'{total}, plus {self.base!r} * P=? [F "ended"]'
