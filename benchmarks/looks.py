"""Fits to checkers' verdicts: held-out predictions on public records, coverage, and speed."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

import optimizer
from benchmarks.report import PUBLIC, markdown_table, publish
from benchmarks.simulated_looks import simulated_looks
from optimizer.core.arrays import Floats, Ints
from optimizer.fitting.looks.agreement import observed_majority_errors, wrong_majority
from optimizer.fitting.looks.findings import Findings
from optimizer.fitting.looks.pooled import PooledFit
from optimizer.fitting.looks.reading import Looks, read_looks
from optimizer.fitting.records import Verdicts, read_records
from optimizer.fitting.result import Estimate

SPLITS = 40
SIZES = (3, 5)
REPLICAS = 200
SIMULATIONS = 40
FIT = "`optimizer fit`"
INDEPENDENT = "Independent looks"
COUNTING = "Counting, with no model"
CREDITS = """\
The verdicts are those of the people in each study: `bluebirds` from Welinder, Branson, Belongie and
Perona (2010), `movies` from the set SP of the ActiveCrowdToolkit, `rte` from Snow, O'Connor,
Jurafsky and Ng (2008), and `dentistry` from Handelman et al. (1986) and Espeland and Handelman
(1989). They are not part of this repository."""


@dataclass(frozen=True)
class Prediction:
    """One model's prediction of the error of one majority on the held-out items."""

    relative_error: float
    in_interval: float = math.nan
    in_predictive_interval: float = math.nan


def looks_of(frame: pd.DataFrame) -> Looks:
    return read_looks(read_records(frame).of("looks"), Verdicts())[0]


def replicas(fit: PooledFit, looks: Ints, size: int, rng: np.random.Generator) -> Floats:
    """The errors that items with these numbers of looks show, each set under another draw."""
    weights = fit.draws.weights.reshape(-1, len(fit.draws.prevalence))
    errors = fit.draws.errors.reshape(weights.shape)
    totals = np.zeros(REPLICAS)
    for count, items in zip(*np.unique(looks, return_counts=True), strict=True):
        by_wrong_looks = wrong_majority(np.full(count + 1, count), np.arange(count + 1), size)
        for draw in range(REPLICAS):
            wrong = rng.binomial(count, rng.choice(errors[:, draw], items, p=weights[:, draw]))
            totals[draw] += by_wrong_looks[wrong].sum()
    return totals / len(looks)


def held_out(frame: pd.DataFrame, seed: int) -> Iterator[tuple[str, Prediction]]:
    rng = np.random.default_rng(seed)
    items = frame["item"].unique()
    is_fitted = frame["item"].isin(rng.permutation(items)[: len(items) // 2])
    findings = Findings.of(looks_of(frame[is_fitted]), seed)
    rest = looks_of(frame[~is_fitted])
    for size in SIZES:
        counts = rest.looks_by_item[rest.audited & (rest.looks_by_item >= size)]
        if not len(counts):
            continue
        observed = observed_majority_errors(rest, size).mean()
        yield COUNTING, Prediction(abs(findings.observed_errors[size].value / observed - 1))
        for name, fit in ((FIT, findings.better), (INDEPENDENT, findings.independent)):
            error = Estimate.of(fit.majority_error(size))
            sample = Estimate.of(replicas(fit, counts, size, rng))
            yield (
                name,
                Prediction(
                    abs(error.value / observed - 1),
                    error.low <= observed <= error.high,
                    sample.low <= observed <= sample.high,
                ),
            )


def held_out_table() -> str:
    found: dict[str, list[tuple[str, Prediction]]] = {}
    for path in sorted((PUBLIC / "looks").glob("*.csv")):
        frame = pd.read_csv(path)
        if "truth" in frame:
            label = f"`{path.stem}`, {frame['item'].nunique():,} items"
            found[label] = [pair for seed in range(SPLITS) for pair in held_out(frame, seed)]
    found["All"] = [pair for pairs in found.values() for pair in pairs]
    rows = []
    for label, pairs in found.items():
        for model in (FIT, INDEPENDENT, COUNTING):
            own = pd.DataFrame([each for name, each in pairs if name == model], dtype=float)
            error, *shares = own.mean()
            inside = ["" if math.isnan(share) else f"{share:.0%}" for share in shares]
            rows.append([label, model, f"{error:.1%}", *inside])
    columns = ["Mean relative error", "Inside the interval", "Inside the predictive interval"]
    return markdown_table(["Records", "Predicted by", *columns], rows)


def dentistry() -> str:
    fit = optimizer.fit(PUBLIC / "looks" / "dentistry.csv")
    detects = ", ".join(f"{fit.estimates[f'detects.V{n}'].value:.3f}" for n in range(1, 6))
    goodness = fit.details["goodness_of_fit"]["independent"]
    return (
        f"`dentistry` has no truth. The log-likelihood is {fit.log_likelihood['independent']:.4f}, "
        f"the prevalence {fit.estimates['prevalence'].value:.3f}, and `detects` {detects}. G² is "
        f"{goodness['g_squared']:.1f} on {goodness['degrees_of_freedom']} degrees of freedom."
    )


def coverage_row(label: str, hard_share: float, audited: float) -> list[str]:
    errors = (0.1, 0.5)
    shares = (1 - hard_share, hard_share)
    one_look = float(np.dot(shares, errors))
    rates = {"prevalence": 0.3, "detects": 1 - one_look, "false_alarm": one_look}
    of_rates = []
    of_majorities = []
    for seed in range(SIMULATIONS if audited == 1 else SIMULATIONS // 2):
        frame = simulated_looks(
            500, 5, 5, seed, hard_share=hard_share, errors=errors, audited=audited
        )
        findings = Findings.of(looks_of(frame), seed)
        for name, estimate in findings.estimates.items():
            of_rates.append(estimate.low <= rates[name.partition(".")[0]] <= estimate.high)
        for size, estimate in findings.majority_errors.items():
            true = sum(
                share * math.comb(size, wrong) * error**wrong * (1 - error) ** (size - wrong)
                for share, error in zip(shares, errors, strict=True)
                for wrong in range(size // 2 + 1, size + 1)
            )
            of_majorities.append(estimate.low <= true <= estimate.high)
    return [label, f"{audited:.0%}", f"{np.mean(of_rates):.0%}", f"{np.mean(of_majorities):.0%}"]


def coverage_table() -> str:
    rows = [
        coverage_row(label, hard_share, audited)
        for label, hard_share in (("Independent looks", 0.0), ("15% hard items", 0.15))
        for audited in (1.0, 0.0)
    ]
    return markdown_table(["Simulated from", "Audited", "Checkers' rates", "Majorities"], rows)


def speed_table() -> str:
    rows = []
    for looks, checkers in ((5_000, 5), (50_000, 5), (50_000, 5_000), (500_000, 5_000)):
        row = [f"{looks:,}", f"{checkers:,}"]
        for audited in (1.0, 0.1, 0.0):
            frame = simulated_looks(looks // 5, 5, checkers, 0, audited=audited)
            start = time.process_time()
            optimizer.fit(frame)
            row.append(f"{time.process_time() - start:.1f} s")
        rows.append(row)
    return markdown_table(["Looks", "Checkers", "All audited", "A tenth", "None"], rows)


def main() -> None:
    body = f"""
## Predictions on public records

Half of the items are fitted, and the errors of majorities of 3 and 5 are predicted for the other
half, over {SPLITS} random splits. The observed error of an item is that of all ways to pick so
many of its looks. The interval is the 90% one that `fit` gives, for the true error. The held-out
half is a sample too, so it should lie in that interval only about 75% of the time. The predictive
interval adds that noise, and should hold it 90% of the time. "Counting" takes the fitted half's own
observed error for the prediction, and so shows how much of the error is that noise.

{held_out_table()}

{dentistry()}

{CREDITS}

## Coverage on simulated verdicts

How often the 90% interval holds the true value, in {SIMULATIONS} studies of 500 items and five
checkers, or {SIMULATIONS // 2} where none is audited. So few studies give a share only to five or
ten points. With no truth, the intervals of majorities are widened to allow for hard items. Those of
checkers are not: they assume that there are none, and a warning says so.

{coverage_table()}

## Speed

CPU time of `optimizer.fit` on a DataFrame with five looks at each item, without the imports.

{speed_table()}
"""
    publish("looks", "Fits to checkers' verdicts", body)


if __name__ == "__main__":
    main()
