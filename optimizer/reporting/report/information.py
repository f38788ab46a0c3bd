"""The section of a report on what is worth measuring, for a model with distributions."""

from dataclasses import replace
from typing import Any

from optimizer.core.clock import OutOfTimeError
from optimizer.core.errors import ModelError
from optimizer.core.problem import Problem
from optimizer.core.results import Result
from optimizer.reporting.first_screen.certainty import is_uncertain
from optimizer.reporting.information import (
    TITLE,
    information_charts,
    information_sentences,
    information_table,
)
from optimizer.reporting.report.allowance import Allowance
from optimizer.reporting.report.contents import Section
from optimizer.studies.parallel.pool import Parallelism
from optimizer.studies.uncertainty.candidates import CandidateParams
from optimizer.studies.uncertainty.draws import Distributions
from optimizer.studies.uncertainty.information import NoInformationError, worth_of_information
from optimizer.studies.uncertainty.sampling import Sampler

DRAWS_IN_ARRAYS = 512
DRAWS_ONE_BY_ONE = 128
QUICK = CandidateParams(
    most_designs=12, most_table_scores=120_000, most_scenarios=24, most_solves=12
)
"""A report takes a smaller study than the command `uncertainty`."""
FEWEST_SOLVES = 6
SHARES = 2
"""The study takes many solves, so it gets this many times the seconds of another part."""


def information_section(problem: Problem[Any], result: Result, allowance: Allowance) -> Section:
    if not is_uncertain(problem) or problem.goal is None or not result.choices:
        return Section("")
    allowance = allowance.times(SHARES)
    solves = int(min(max(allowance.planned_solves, FEWEST_SOLVES), QUICK.most_solves))
    params = replace(QUICK, most_solves=solves)
    clock = allowance.start("what is worth measuring")
    try:
        distributions = Distributions(problem)
        if not distributions.names:
            return Section("")
        clock.check()
        sampler = Sampler(distributions.draw(DRAWS_IN_ARRAYS, seed=0), Parallelism(1, None))
        with clock.activated():
            if not sampler.takes_arrays(result.choices):
                sampler = sampler.first(DRAWS_ONE_BY_ONE)
            information = worth_of_information(
                sampler, distributions, result.choices, None, None, clock, params
            )
    except OutOfTimeError:
        return Section(TITLE, cuts=[allowance.cut("The worth of measuring was not found")])
    except (ModelError, NoInformationError) as error:
        return Section(TITLE, cuts=[f"The worth of measuring was not found: {error}"])
    sentences = information_sentences(information, problem)
    sentences.append(f"From {information.draws:,} draws; the command uncertainty takes more.")
    return Section(
        TITLE,
        information_charts(information, problem),
        [information_table(information, problem)],
        [" ".join(sentences)],
    )
