"""What a result says of its errors, and of its outcomes, where there are many defect types."""

from collections.abc import Iterator, Sequence
from typing import Any

from optimizer.core.errors import listed
from optimizer.core.notation import number
from optimizer.core.protocol import Remarks
from optimizer.core.sums import Sums
from optimizer.kinds.process.evaluation.metrics import DELIVERED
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
    evaluator: ManyTypesEvaluator, values: Evaluated, outcomes: Sequence[Any], sums: Sums
) -> Remarks:
    """Notes, the error of every metric under `errors`, and the chance of the unlisted outcomes."""
    errors = {name: float(values.error(name)) for name in evaluator.catalogue.metrics}
    for name, terms in sums.items():
        errors[name] = sum(abs(weight) * errors[term] for term, weight in terms.items())
    notes = list(_error_notes(evaluator, values))
    rest = max(float(values[DELIVERED]) - sum(row["probability"] for row in outcomes), 0.0)
    if rest > values.error(DELIVERED):
        notes.append(
            f"Beyond the {len(outcomes)} likeliest sets of defects, the "
            f"rest hold {number(rest, 3)}."
        )
    return Remarks(notes, details={"errors": errors, "other_outcomes": rest})


def _error_notes(evaluator: ManyTypesEvaluator, values: Evaluated) -> Iterator[str]:
    shares = {name: evaluator.relative_error(values, name) for name in evaluator.asked}
    reached = [name for name, share in shares.items() if 0 < share <= AIM]
    example = ""
    if reached:
        worst = rounded_up(max(shares[name] for name in reached))
        example = f": for {listed(reached)}, a share of {worst} at most"
    yield (
        f"With {len(values.setting.spec.defects)} defect types, every metric has a proved error"
        f"{example}. Limits, and any proof, hold up to these errors, which --json lists."
    )
    for name, share in shares.items():
        if share > AIM:
            cause = "Time ran out, so " if evaluator.is_rough(values) else ""
            yield (
                f"{cause}{name} is only right to within {rounded_up(float(values.error(name)))}, "
                f"which is more than the share of {number(AIM, 1)} that is aimed for."
            )
