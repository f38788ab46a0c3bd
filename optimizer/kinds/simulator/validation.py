"""What can be wrong with a simulator model."""

from collections.abc import Iterator

import numpy as np

from optimizer.core.errors import Fault
from optimizer.formulas.covariance import covariance_complaint
from optimizer.kinds.simulator.search import MOST_CORRELATED, correlated_groups
from optimizer.kinds.simulator.spec import SimulatorSpec

_KEYS = {
    "difference": {"difference", "variance", "simulator_variance"},
    "cost": {"cost", "exponent", "variance"},
    "proportion": {"proportion", "variance"},
}
"""The keys that a feature may have, by the key that says what the model asks."""


def question(spec: SimulatorSpec) -> str:
    given = {key for feature in spec.features.values() for key, x in feature if x is not None}
    return next((key for key in _KEYS if key in given), "proportion")


def simulator_faults(spec: SimulatorSpec) -> Iterator[Fault]:
    asked = question(spec)
    if not spec.features:
        yield Fault(("features",), "is empty. Add a feature.")
        return
    for name, feature in spec.features.items():
        place = ("features", name)
        if getattr(feature, asked) is None:
            yield Fault(place, f"has no {asked}, as other features do. Give it to all or to none.")
        for key in sorted(feature.model_fields_set - _KEYS[asked]):
            yield Fault((*place, key), f"has no effect where features go by {asked}. Remove it.")
        if (feature.variance is None) == (spec.covariance is None):
            yield Fault(
                place, "give either a variance to every feature, or one covariance for all."
            )
        if feature.simulator_variance is not None and (
            spec.covariance or spec.simulator_covariance
        ):
            message = "does not go with a matrix. Put it in simulator_covariance."
            yield Fault((*place, "simulator_variance"), message)
    if spec.simulator_covariance is not None and asked != "difference":
        message = "tolerances assume the real system's spread. Remove this, or give differences."
        yield Fault(("simulator_covariance",), message)
    for key in ("covariance", "simulator_covariance"):
        rows = getattr(spec, key)
        if rows is not None and (complaint := covariance_complaint(rows, len(spec.features))):
            yield Fault((key,), complaint)
            return
    if spec.covariance and asked != "difference" and spec.signs == "any":
        largest = max(map(len, correlated_groups(np.array(spec.covariance))))
        if largest > MOST_CORRELATED:
            yield Fault(
                ("covariance",),
                f"ties {largest} features together; for tolerances of any sign the most is "
                f"{MOST_CORRELATED}. Set weak covariances to 0, or use signs: same.",
            )
