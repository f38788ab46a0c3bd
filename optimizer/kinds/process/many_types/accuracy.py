"""What a result says of its errors, and of its outcomes, where there are many defect types."""

from collections.abc import Sequence
from typing import Any

from optimizer.core.errors import listed
from optimizer.core.protocol import Remarks
from optimizer.kinds.process.many_types.evaluator import AIM, ManyTypesEvaluator, by_product
from optimizer.kinds.process.many_types.measure import together
from optimizer.kinds.process.many_types.outcomes import likeliest_sets
from optimizer.kinds.process.timing.accuracy import rounded_up
from optimizer.kinds.process.values import Evaluated


def likeliest_outcomes(values: Evaluated) -> list[dict[str, Any]]:
    """The rows of `outcomes` for the mix of all products, the likeliest first."""
    items = together([own.whole().items.share(share) for share, own in by_product(values).values()])
    order = {name: position for position, name in enumerate(values.setting.spec.defects)}
    return [
        {"defects": sorted(names, key=order.__getitem__), "probability": min(chance, 1.0)}
        for names, chance in likeliest_sets(items)
    ]


def error_remarks(
    evaluator: ManyTypesEvaluator,
    values: Evaluated,
    metrics: Sequence[str],
    outcomes: Sequence[Any],
) -> Remarks:
    """Notes, the error of every metric under `errors`, and the chance of the unlisted outcomes."""
    shares = {name: evaluator.relative_error(values, name) for name in evaluator.asked}
    reached = [name for name, share in shares.items() if share <= AIM]
    notes = [
        f"With {len(values.setting.spec.defects)} defect types, each metric has a proved error, "
        "which details.errors gives. Limits, and any proof, hold up to it."
    ]
    if worst := max((shares[name] for name in reached), default=0.0):
        notes[0] += f" That of {listed(reached)} is at most a share of {rounded_up(worst)}."
    notes += [
        f"{name} is only right to within {rounded_up(float(values.error(name)))}, which is more "
        f"than the share of {AIM:.0e} that is aimed for."
        for name in shares
        if name not in reached
    ]
    delivered = float(values["p_clean"] + values["p_defective"])
    rest = max(delivered - sum(row["probability"] for row in outcomes), 0.0)
    if rest > values.error("p_defective"):
        notes.append(
            f"The outcomes are the {len(outcomes)} likeliest sets of defects. All others together "
            f"have a probability of {rest:.3g}."
        )
    errors = {name: float(values.error(name)) for name in metrics}
    return Remarks(notes, details={"errors": errors, "other_outcomes": rest})
