"""The keys of a group model."""

from typing import Annotated, Any, Literal, get_args

from pydantic import ConfigDict, Field, model_validator, with_config
from typing_extensions import TypedDict

from optimizer.core.human_error import DEPENDENCE, Level
from optimizer.core.numbers import Amount, Number, Positive, PositiveCount, Probability, Range
from optimizer.core.spec import MAPPING, PLAIN, PLAIN_OR_MAPPING, ModelSpec, Name, Spec, is_mapping

LARGEST_GROUP = 1000
MOST_FAULTY = 100

Scheme = Literal["k_of_n", "parallel_series", "series_parallel"]
SCHEMES: tuple[Scheme, ...] = get_args(Scheme)

SIZE = Range(1, LARGEST_GROUP, whole=True)
Size = Annotated[int, SIZE]
Faulty = Annotated[int, Range(0, MOST_FAULTY, whole=True)]


class Delay(Spec):
    """How long an operator who acts takes to do so. An exponential delay has no `sd`."""

    distribution: Literal["normal", "lognormal", "exponential"] = "normal"
    """The law of the delay. What a normal law puts before time 0 happens at 0."""
    mean: Positive
    """The mean delay, in the model's unit of time."""
    sd: Positive | None = None
    """The standard deviation of the delay, in the same unit. Leave it out only for an exponential
    delay."""


class OperatorVariant(Spec):
    """One sort of operator, such as a trained one. Its keys replace those of the `Operator`."""

    acts: Probability | None = None
    """The probability of acting on a command. Left out, it is the operator's."""
    acts_falsely: Probability | None = None
    """The probability of acting without a command. Left out, it is the operator's."""
    cost: Amount | None = None
    """The cost of one operator, in money. Left out, it is the operator's."""
    fixed_cost: Number | None = None
    """The money that is paid once for each head. Left out, it is the operator's."""
    time: Amount | None = None
    """The time that one operator takes, in the unit of time. Left out, it is the operator's."""
    delay: Delay | None = None
    """In place of `time`: a random delay before each action. Left out, it is the operator's."""


class Operator(Spec):
    """A sound operator, who `acts` on a command and `acts_falsely` without one."""

    acts: Probability
    """The probability that the operator acts on a command."""
    acts_falsely: Probability
    """The probability that the operator acts without a command."""
    cost: Amount | None = None
    """The cost of one operator, in the model's unit of money. Left out, there is no metric
    `cost`."""
    time: Amount | None = None
    """The time that one operator takes, in the model's unit of time. Left out, the metric `time`
    exists only with a `delay`."""
    delay: Delay | None = None
    """In place of `time`: a random delay before each action. Left out, every action comes in
    time."""
    fixed_cost: Number | None = None
    """In a process: the money that is paid once for each head, such as for a course. Left out,
    there is none."""
    variants: dict[Name, OperatorVariant] | None = Field(None, min_length=1)
    """In a process: the sorts of operator to choose from, by name. All heads take the same one.
    Left out, there is no such choice."""

    @model_validator(mode="before")
    @classmethod
    def _take_what_every_variant_gives(cls, raw: Any) -> Any:
        """A key that all variants replace need not be written. The first one's stands in."""
        variants = raw.get("variants") if isinstance(raw, dict) else None
        if not isinstance(variants, dict) or not variants:
            return raw
        keys = [dict(own) if is_mapping(own) else {} for own in variants.values()]
        given = [k for k in ("acts", "acts_falsely") if all(own.get(k) is not None for own in keys)]
        return {key: keys[0][key] for key in given} | raw

    def as_variant(self, name: str) -> "Operator":
        keys = dict(self.variants[name]) if self.variants else {}
        own = {key: value for key, value in keys.items() if value is not None}
        if "time" in own or "delay" in own:
            own = {"time": None, "delay": None} | own
        return self.model_copy(update=own | {"variants": None})


class FaultyOperator(Spec):
    """The default is the worst there is: silent on a command, and acting without one."""

    acts: Probability = 0.0
    """The probability that a faulty operator acts on a command."""
    acts_falsely: Probability = 1.0
    """The probability that a faulty operator acts without a command."""


class FaultyCount(Spec):
    """An uncertain number: the `weights` of 0, 1, 2, ..., or the worst from `min` to `max`."""

    weights: list[Probability] | None = None
    """The probabilities of 0, 1, 2, ... faulty operators, which sum to 1. Leave it out to give a
    range."""
    min: Faulty | None = None
    """The fewest faulty operators of a range. Left out, the range starts at 0."""
    max: Faulty | None = None
    """The most faulty operators of a range, over which each error is taken at its worst. Leave it
    out to give `weights`."""


@with_config(ConfigDict(extra="allow"))
class Picks(TypedDict, total=False):
    """A design, or a part of one."""

    scheme: Name
    """How the operators are wired."""
    n: Size
    """For `k_of_n`: the number of operators."""
    k: Size
    """For `k_of_n`: how many of them must act."""
    width: Size
    """For a rectangle: the operators in each stage, or the number of chains."""
    length: Size
    """For a rectangle: the number of stages, or the operators in each chain."""


class GroupSpec(ModelSpec):
    """Operators who control one action through a wiring rule."""

    kind: Literal["group"] = "group"
    """Says that this is a group model."""
    operator: Operator
    """How each sound operator behaves, and what one costs."""
    dependence: Level = "zero"
    """THERP's level of dependence between the sound operators. It gives the chance that each
    repeats what the one before did, and does not act alone."""
    schemes: list[Scheme] = Field(default_factory=lambda: list(SCHEMES))
    """The wirings to choose from. Left out, all are on offer."""
    faulty: Annotated[
        Annotated[Faulty, PLAIN] | Annotated[FaultyCount, MAPPING], PLAIN_OR_MAPPING
    ] = 0
    """The number of faulty operators, or an uncertain number. In a smaller group, all are
    faulty."""
    faulty_operator: FaultyOperator = Field(default_factory=FaultyOperator)
    """How each faulty operator behaves."""
    placement: Literal["worst", "random"] = "worst"
    """Where the faulty operators stand in a rectangle: at the worst places for each error, or at
    random."""
    working: Literal["together", "in_turn"] = "together"
    """Whether the group takes one operator's `time`, or the sum of them all."""
    deadline: Amount | None = None
    """Firing after this time is a miss, while a late false firing still counts. It is in the unit
    of the delay; left out, no action is too late."""
    window: Amount | None = None
    """A gate ignores every action after this time, false ones too. It is in the unit of the delay;
    left out, there is no gate."""
    ready_miss: Probability | None = None
    """The group is ready once its probability of not having fired on a command is down to this.
    Left out, it is the limit on `p_miss`."""
    p_command: Probability | None = None
    """The probability that there is a command. Left out, there is no metric `damage`."""
    miss_loss: Amount | None = None
    """The loss from a missed command, in the unit of damage. Left out, a miss loses nothing."""
    false_loss: Amount | None = None
    """The loss from firing without a command, in the unit of damage. Left out, that loses
    nothing."""
    fixed_cost: Number | None = None
    """As a step of a process: the money spent once on it, besides that for each head. Left out, it
    is that of the step which holds the group."""
    capital: Number | None = None
    """As a step of a process: the money invested in it. Left out, it is that of the step which
    holds the group."""
    max_copies: PositiveCount | None = None
    """As a step of a process: how many such groups may work side by side. Left out, it is that of
    the step which holds the group."""
    uses: dict[Name, Amount] | None = None
    """As a step of a process: how much of each resource one run takes, for the whole group. Left
    out, it is that of the step which holds the group."""
    current: Picks = Field(default_factory=Picks)  # type: ignore[assignment]
    """Today's design: a scheme, and the two numbers that it takes."""

    def by_operator(self) -> dict[str, "GroupSpec"]:
        """The group with each variant of its operator."""
        names = self.operator.variants or ()
        return {n: self.model_copy(update={"operator": self.operator.as_variant(n)}) for n in names}

    @property
    def offered_schemes(self) -> tuple[Scheme, ...]:
        """The schemes to choose from, each once and in a fixed order."""
        return tuple(scheme for scheme in SCHEMES if scheme in self.schemes)

    @property
    def repeat_chance(self) -> float:
        """The chance that a sound operator repeats what the one before did."""
        return DEPENDENCE[self.dependence]

    @property
    def most_faulty(self) -> int:
        """The largest number of faulty operators that the model allows for."""
        return max(self.faulty_counts())

    def faulty_counts(self) -> list[int]:
        """Each number of faulty operators that the model allows for."""
        if not isinstance(self.faulty, FaultyCount):
            return [int(self.faulty)]
        if self.faulty.weights is not None:
            return list(range(len(self.faulty.weights)))
        return list(range(self.faulty.min or 0, (self.faulty.max or 0) + 1))
