"""`optimizer.fit`: from records to rates."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from optimizer.core.arguments import require_count
from optimizer.core.errors import ModelError
from optimizer.files.text import require_encoding
from optimizer.fitting.fitted import require_model_path
from optimizer.fitting.records import RecordSource, Verdicts, read_records
from optimizer.fitting.result import Fit
from optimizer.loading import Source, as_problem, input_files


def fit(
    records: RecordSource | Sequence[RecordSource],
    model: Source | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    defective: str | int | None = None,
    return_rate: float | str | None = None,
    skip_faulty: bool = False,
    seed: int = 0,
    encoding: str | None = None,
) -> Fit:
    """Estimate error rates from records, each with a 90% interval.

    Parameters
    ----------
    records
        A CSV file, a workbook or a DataFrame, or a list of them. Their columns tell what they
        hold: checkers' verdicts on items, or a line's test log and its field returns.
    model
        For a test log: the process whose `current` design made it.
    out
        A .yaml file to write the fitted model to. Its joint draws go in a CSV file beside it.
    defective
        The verdict that means a defect, if it is not 1, fail, bad, yes or NG.
    return_rate
        The share of delivered defects that come back from the field; 1 by default.
    skip_faulty
        For a test log: leave out the rows and the units that cannot have happened, and name them
        in the warnings. Otherwise they are an error.
    seed
        The same seed gives the same figures.
    encoding
        That of records which are not Unicode. Without it, it is guessed, with a warning.

    Raises
    ------
    ModelError
        For records that cannot be read or cannot have happened, with their rows.
    """
    require_count("seed", seed, 0)
    require_encoding(encoding)
    problem = None if model is None else as_problem(model)
    found = read_records(records, encoding, has_model=problem is not None)
    inputs = [*found.paths, *(input_files(problem) if problem else ())]
    if out is not None:
        require_model_path(Path(out), inputs)
    verdicts = Verdicts(defective)
    if found.of("looks"):
        if problem is not None or return_rate is not None or skip_faulty:
            raise ModelError(
                "These records are checkers' verdicts, which take no --model, --return-rate or "
                "--skip-faulty. A test log has the columns unit, step and result."
            )
        from optimizer.fitting.looks.fit import fit_looks

        result = fit_looks(found.of("looks"), verdicts, seed)
    else:
        from optimizer.fitting.visits.fit import fit_visits

        result = fit_visits(found, verdicts, problem, return_rate, seed, skip_faulty)
    verdicts.require_used()
    result = replace(
        result,
        warnings=[*found.warnings, *result.warnings],
        notes=[*verdicts.notes(), *result.notes],
        _input_files=inputs,
    )
    return result if out is None else replace(result, files=result.save(out))
