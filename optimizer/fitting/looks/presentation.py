"""The findings of a fit to looks as tables, charts and plain data."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.charts import Axis, Intervals, Plot, Series
from optimizer.core.notation import counted
from optimizer.core.protocol import Table
from optimizer.fitting.looks.findings import MAJORITIES, Findings
from optimizer.fitting.looks.goodness import items_by_rejects
from optimizer.fitting.looks.pooled import EASY, HARD, PooledFit
from optimizer.fitting.looks.reading import DEFECTIVE, GOOD, UNKNOWN
from optimizer.fitting.result import Estimate

MOST_CHECKERS = 20
"""In a table or a chart. The plain data has them all."""
MODEL_NAMES = {
    "pooled_independent": "independent looks",
    "pooled_mixture": "easy and hard items",
    "independent": "each checker's own rates",
}
UNIDENTIFIED = "not identified"


def percent(share: float) -> str:
    """With one decimal, or as many as show two digits of the distance from 0% and from 100%."""
    distance = 100 * min(share, 1 - share)
    decimals = min(max(1, 1 - math.floor(math.log10(distance))), 8) if distance > 0 else 0
    return f"{100 * share:.{decimals}f}%"


def with_interval(estimate: Estimate) -> str:
    ends = (percent(end).removesuffix("%") for end in (estimate.low, estimate.high))
    return f"{percent(estimate.value)} ({' to '.join(ends)})"


def tables(findings: Findings) -> list[Table]:
    if not findings.is_identified:
        return [_checkers_table(findings), _agreement_table(findings)]
    return [
        _checkers_table(findings),
        _agreement_table(findings),
        _models_table(findings),
        _pooled_table(findings),
        _majorities_table(findings),
    ]


def charts(findings: Findings) -> list[Intervals | Plot]:
    if not findings.is_identified:
        return [_votes_chart(findings)]
    return [_checkers_chart(findings), _votes_chart(findings), _majorities_chart(findings)]


def details(findings: Findings) -> dict[str, Any]:
    """What `--json` gives beside the estimates."""
    looks = findings.looks
    kappas = findings.agreement
    by_checker = zip(
        looks.checkers,
        np.bincount(looks.checker).tolist(),
        kappas.own_with_self.tolist(),
        kappas.own_with_others.tolist(),
        kappas.own_with_truth.tolist(),
        strict=True,
    )
    return {
        "looks": len(looks.item),
        "items": len(looks.truth),
        "audited": findings.audited,
        "audits_needed": findings.audits_needed if findings.lacks_audits else None,
        "unidentified": findings.unidentified,
        "kappa": {"between_looks": kappas.between_looks, "with_truth": kappas.with_truth},
        "checkers": {
            name: {"looks": count, "kappa": {"self": own, "others": others, "truth": truth}}
            for name, count, own, others, truth in by_checker
        },
        "better_model": findings.better_name,
        "pooled": {name: _pooled_data(fit) for name, fit in _pooled_fits(findings).items()},
        "observed_majority_error": {
            str(size): asdict(error) for size, error in findings.observed_errors.items()
        },
        "goodness_of_fit": {
            name: goodness and asdict(goodness) | {"p_value": goodness.p_value}
            for name, goodness in findings.goodness.items()
        },
    }


def _pooled_fits(findings: Findings) -> dict[str, PooledFit]:
    return {"pooled_independent": findings.independent, "pooled_mixture": findings.mixture}


def _pooled_data(fit: PooledFit) -> dict[str, Any]:
    def plain(draws: Floats) -> dict[str, float]:
        return asdict(Estimate.of(draws))

    return {
        "bic": fit.bic,
        "estimates": {name: plain(draws) for name, draws in fit.draws.by_name().items()},
        "majority_error": {str(size): plain(fit.majority_error(size)) for size in MAJORITIES},
        "disagreement": plain(fit.draws.disagreement()),
    }


def _shown_checkers(findings: Findings) -> tuple[list[int], str]:
    """Those with the most looks, in the order of their names, and words for that."""
    counts = np.bincount(findings.looks.checker)
    shown = sorted(np.argsort(-counts, kind="stable")[:MOST_CHECKERS].tolist())
    if len(shown) == len(counts):
        return shown, "Checkers"
    return shown, f"The {len(shown)} of {len(counts):,} checkers with the most looks"


def _checkers_table(findings: Findings) -> Table:
    shown, title = _shown_checkers(findings)
    counts = np.bincount(findings.looks.checker).tolist()
    unidentified = set(findings.unidentified)

    def rate(name: str) -> str:
        return UNIDENTIFIED if name in unidentified else with_interval(findings.estimates[name])

    names = findings.looks.checkers
    rows = [
        [names[i], counts[i], rate(f"detects.{names[i]}"), rate(f"false_alarm.{names[i]}")]
        for i in shown
    ]
    columns = ["checker", "looks", "detects", "false_alarm"]
    return Table(f"{title}, with 90% intervals", columns, rows)


def _agreement_table(findings: Findings) -> Table:
    shown, _ = _shown_checkers(findings)
    kappas = findings.agreement
    columns = {
        "with themselves": [*kappas.own_with_self[shown], math.nan],
        "with each other": [*kappas.own_with_others[shown], kappas.between_looks],
        "with the truth": [*kappas.own_with_truth[shown], kappas.with_truth],
    }
    known = {name: column for name, column in columns.items() if not np.isnan(column).all()}
    labels = [*(findings.looks.checkers[index] for index in shown), "all together"]
    rows = [
        [label, *(None if math.isnan(kappa) else f"{kappa:.3f}" for kappa in row)]
        for label, *row in zip(labels, *known.values(), strict=True)
    ]
    return Table("Agreement (Fleiss's kappa)", ["checker", *known], rows if known else [])


def _models_table(findings: Findings) -> Table:
    pooled = _pooled_fits(findings)
    rows = []
    for name, words in MODEL_NAMES.items():
        goodness = findings.goodness[name]
        rows.append(
            [
                words,
                f"{findings.log_likelihoods[name]:,.2f}",
                f"{pooled[name].bic:,.1f}" if name in pooled else None,
                goodness and f"{goodness.g_squared:,.1f} on {goodness.degrees_of_freedom:,}",
                goodness and ("badly" if goodness.is_poor else "well"),
            ]
        )
    return Table("Models", ["model", "log-likelihood", "BIC", "G² on freedoms", "fits"], rows)


def _pooled_table(findings: Findings) -> Table:
    draws = findings.better.draws
    rows = []
    for truth, sort in ((DEFECTIVE, "defective"), (GOOD, "good")):
        labels = {EASY: f"{sort}, easy", HARD: f"{sort}, hard"}
        for grade in range(findings.better.grades):
            rows.append(
                [
                    labels[grade] if findings.better is findings.mixture else sort,
                    with_interval(Estimate.of(draws.weights[truth, grade])),
                    with_interval(Estimate.of(draws.errors[truth, grade])),
                ]
            )
    title = f"All checkers pooled, by the model of {MODEL_NAMES[findings.better_name]}"
    return Table(title, ["items", "share of all", "a look is wrong"], rows)


def _majorities_table(findings: Findings) -> Table:
    columns: dict[str, list[str | None]] = {
        "predicted": [with_interval(error) for error in findings.majority_errors.values()]
    }
    if findings.better is findings.mixture:
        alone = (float(findings.independent.majority_error(size).mean()) for size in MAJORITIES)
        columns["if independent"] = list(map(percent, alone))
    if findings.observed_errors:
        columns["observed"] = [
            f"{percent(seen.value)} of {seen.items:,}" if seen else None
            for seen in map(findings.observed_errors.get, MAJORITIES)
        ]
    title = "How often a majority errs" + ("" if findings.audited else " (unchecked: no truth)")
    return Table(title, ["looks", *columns], list(zip(MAJORITIES, *columns.values(), strict=True)))


def _intervals(
    title: str,
    caption: str,
    axis: str,
    labels: Sequence[str],
    estimates: Mapping[str, Sequence[Estimate]],
    observed: Mapping[str, Sequence[float]],
) -> Intervals:
    """All in per cent."""
    figures = {
        name: 100 * np.array([[each.value, each.low, each.high] for each in row]).T
        for name, row in estimates.items()
    }
    series = {name: values for name, (values, _, _) in figures.items()}
    series |= {name: 100 * np.array(values) for name, values in observed.items()}
    ends = {name: (low, high) for name, (_, low, high) in figures.items()}
    return Intervals(title, caption, Axis(f"{axis}, in %"), labels, series, ends)


def _checkers_chart(findings: Findings) -> Intervals:
    shown, title = _shown_checkers(findings)
    names = [findings.looks.checkers[index] for index in shown]
    rates = {
        rate: [findings.estimates[f"{rate}.{name}"] for name in names]
        for rate in ("detects", "false_alarm")
    }
    caption = "The lines are 90% intervals. A good checker's two dots lie far apart."
    if not findings.audited:
        caption += " There is no truth, so these rates assume that checkers err independently."
    return _intervals(title, caption, "looks that reject", names, rates, {})


def _majorities_chart(findings: Findings) -> Intervals:
    errors = {"predicted": list(findings.majority_errors.values())}
    if findings.better is findings.mixture:
        alone = map(findings.independent.majority_error, MAJORITIES)
        errors["if looks were independent"] = list(map(Estimate.of, alone))
    seen = findings.observed_errors
    observed = [seen[size].value if size in seen else math.nan for size in MAJORITIES]
    caption = "The lines are 90% intervals. "
    caption += (
        "Observed errors are those of the audited items that have enough looks."
        if seen
        else "There is no truth to check these against, and they may be far off."
    )
    return _intervals(
        "How often a majority errs",
        caption,
        "items with a wrong verdict",
        ["one look", *(f"majority of {size}" for size in MAJORITIES[1:])],
        errors,
        {"observed": observed} if seen else {},
    )


def _votes_chart(findings: Findings) -> Plot:
    """For the number of looks that the most verdicts belong to."""
    tallies = findings.tallies
    panels = 2 * tallies.looks + (tallies.truth != UNKNOWN)
    looks, audited = divmod(int(np.bincount(panels, tallies.items * tallies.looks).argmax()), 2)

    def along_axis(items: Floats) -> Floats:
        return items[GOOD] + items[DEFECTIVE, ::-1] if audited else items[0]

    def series() -> Iterator[Series]:
        votes = np.arange(looks + 1.0)
        for name, fit in _pooled_fits(findings).items():
            observed, expected = items_by_rejects(tallies, fit, bool(audited), looks)
            yield Series(MODEL_NAMES[name], votes, along_axis(expected))
        yield Series("observed", votes, along_axis(observed), "dots")

    curves = list(series())
    return Plot(
        "Observed and predicted votes",
        f"The {sum(curves[-1].y):,.0f} {'audited ' if audited else ''}items with "
        f"{counted(looks, 'look')} each. A model fits where its line meets the dots.",
        Axis("wrong looks at an item" if audited else "looks that reject an item", whole=True),
        Axis("items"),
        curves,
    )
