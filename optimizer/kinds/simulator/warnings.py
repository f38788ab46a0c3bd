"""What a simulator model allows, but probably does not mean."""

from collections.abc import Iterator

from optimizer.core.errors import Fault
from optimizer.kinds.simulator.spec import SimulatorSpec


def simulator_warnings(spec: SimulatorSpec) -> Iterator[Fault]:
    """Keys without effect. A feature's key that does not suit the model's form is a fault."""
    if "signs" not in spec.model_fields_set:
        return
    if spec.form == "difference":
        yield Fault(("signs",), "has no effect, since each difference has its own sign. Remove it.")
    elif not spec.correlated:
        message = (
            "has no effect while the features are independent. Give a covariance, or remove it."
        )
        yield Fault(("signs",), message)
