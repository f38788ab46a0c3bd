# Written by `python -m scripts.generate` from the spec classes. Edit those.
"""How the operator's competence moves the availability of a repairable system."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, SupportsFloat

from optimizer.core import spec as _core_spec
from optimizer.kinds.availability import spec as _availability_spec

__all__ = ["AvailabilitySpec"]

class AvailabilitySpec(_availability_spec.AvailabilitySpec):
    """A system that fails and is repaired. The mean times are those at a competence of 1.

    Parameters
    ----------
    format
        The version of the file format. A file keeps its meaning in every later release.
        Takes `1`. Default: 1.
    kind
        Says that this is an availability model. Takes `availability`. Default:
        availability.
    name
        A title, shown above each answer. Left out, it is the name of the file. Takes text.
    description
        The question, the assumptions, and where the figures are from. Answers and reports
        print it as plain text. Left out, there is none. Takes text.
    include
        Other YAML or JSON files, relative to this one. The model takes from them the
        `parameters` that it uses and does not give itself, and a process also `defects`,
        `steps` and `library`. Takes text, or [text, ...].
    units
        For display only: the unit of `time`, of `money`, or of any one metric. Nothing is
        converted. Takes {name: text}.
    titles
        For display only: the words for a choice, a variant, a metric, a parameter or any
        other name in the model. `choice.variant` names the variant of one choice alone.
        Takes {name: text}.
    metrics
        Further metrics, each a weighted sum of others: `{name: {metric: weight}}`. Takes
        {name: {name: a number}}.
    minimize
        The metric to make lowest, or the weight of each metric in a sum. With neither this
        nor `maximize`, the kind's usual goal holds, if it has one. Takes text, or {name: a
        number}.
    maximize
        The metric to make highest, or the weight of each metric in a sum, in place of
        `minimize`. Takes text, or {name: a number}.
    limits
        The bounds that a design must meet, by metric. Takes {name: Bounds}.
    parameters
        Named numbers, which expressions anywhere in the model may use. Takes {name: a
        number, or Parameter}.
    draws
        A CSV file beside the model, with a column for each of several parameters or inputs
        that vary together, and a row for each joint draw. Only the study of uncertainty
        uses it. Takes text.
    current
        Today's `competence`. It adds the metric `gain`. Takes {name: a number from 0 to 1}.
    rules
        Variants that need or exclude each other. A kind that cannot follow rules refuses
        them. Takes [Rule, ...].
    uptime
        The mean time from a repair to the next failure, in the model's unit of time. Takes
        a number that is more than 0. Required.
    repair_time
        The mean time that a repair takes, in the same unit. Takes a number that is at least
        0. Required.
    competence
        The share of the operators' actions that are correct. Left out, it is the model's
        choice. Takes a number from 0 to 1.
    horizon
        The time up to which the transient metrics look, in the same unit. Left out, there
        are only those of the long run. Takes a number that is at least 0.
    starts_working
        The probability that the system works at time 0. Left out, it surely does. Takes a
        number from 0 to 1.
    """

    def __init__(
        self,
        *,
        format: Literal[1] = 1,
        kind: Literal["availability"] = "availability",
        name: str | None = None,
        description: str | None = None,
        include: str | Sequence[str] = ...,
        units: Mapping[str, str] = ...,
        titles: Mapping[str, str] = ...,
        metrics: Mapping[str, Mapping[str, SupportsFloat | str]] = ...,
        minimize: str | Mapping[str, SupportsFloat | str] | None = None,
        maximize: str | Mapping[str, SupportsFloat | str] | None = None,
        limits: Mapping[str, _core_spec.Bounds | Mapping[str, Any]] = ...,
        parameters: Mapping[
            str, SupportsFloat | str | _core_spec.Parameter | Mapping[str, Any]
        ] = ...,
        draws: str | None = None,
        current: Mapping[str, SupportsFloat | str] = ...,
        rules: Sequence[_core_spec.Rule | Mapping[str, Any]] = ...,
        uptime: SupportsFloat | str,
        repair_time: SupportsFloat | str,
        competence: SupportsFloat | str | None = None,
        horizon: SupportsFloat | str | None = None,
        starts_working: SupportsFloat | str | None = None,
    ) -> None: ...
