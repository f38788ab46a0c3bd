"""What can be wrong with a simulator model."""

from collections.abc import Iterator

import numpy as np

from optimizer.core.errors import Fault, Place
from optimizer.formulas.covariance import covariance_complaint
from optimizer.kinds.simulator.corners import MOST_CORRELATED, correlated_groups
from optimizer.kinds.simulator.spec import Feature, SimulatorForm, SimulatorSpec

_KEYS = {
    "difference": {"difference", "variance", "simulator_variance"},
    "cost": {"cost", "exponent", "variance"},
    "proportion": {"proportion", "variance"},
}
"""The keys that a feature may have, by the model's form."""


def simulator_faults(spec: SimulatorSpec) -> Iterator[Fault]:
    """The keys that are missing, or that do not go together."""
    if not spec.features:
        yield Fault(("features",), "is empty. Add a feature.")
        return
    form = spec.form
    for name, feature in spec.features.items():
        yield from _feature_faults(spec, form, feature, ("features", name))
    yield from _matrix_faults(spec, form)


def _feature_faults(
    spec: SimulatorSpec, form: SimulatorForm, feature: Feature, place: Place
) -> Iterator[Fault]:
    if getattr(feature, form) is None:
        yield Fault(place, f"has no {form}, as other features do. Give it to all or to none.")
    for key in sorted(feature.model_fields_set - _KEYS[form]):
        yield Fault((*place, key), f"has no effect where features go by {form}. Remove it.")
    if (feature.variance is None) == (spec.covariance is None):
        yield Fault(place, "give either a variance to every feature, or one covariance for all.")
    if feature.simulator_variance is not None and (spec.covariance or spec.simulator_covariance):
        message = "does not go with a matrix. Put it in simulator_covariance."
        yield Fault((*place, "simulator_variance"), message)


def _matrix_faults(spec: SimulatorSpec, form: SimulatorForm) -> Iterator[Fault]:
    if spec.simulator_covariance is not None and form != "difference":
        message = "tolerances assume the real system's spread. Remove this, or give differences."
        yield Fault(("simulator_covariance",), message)
    for key in ("covariance", "simulator_covariance"):
        rows = getattr(spec, key)
        if rows is not None and (complaint := covariance_complaint(rows, len(spec.features))):
            yield Fault((key,), complaint)
            return
    if spec.covariance and form != "difference" and spec.signs == "any":
        largest = max(map(len, correlated_groups(np.array(spec.covariance))))
        if largest > MOST_CORRELATED:
            yield Fault(
                ("covariance",),
                f"ties {largest} features together; for tolerances of any sign the most is "
                f"{MOST_CORRELATED}. Set weak covariances to 0, or use signs: same.",
            )
