"""Quasi-random draws of the parameters that have a distribution, and of a model's joint draws.

A scrambled Sobol sequence gives points of the unit cube. Each parameter's quantile function turns
one coordinate into its value, and one more coordinate picks a row of the joint draws.
"""

import math
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.distributions import Law, law_of
from optimizer.core.errors import ModelError, Place
from optimizer.core.inputs import names_in, with_inputs
from optimizer.core.numbers import LARGEST
from optimizer.core.problem import Problem
from optimizer.core.spec import Parameter
from optimizer.files.joint_draws import read_joint_draws
from optimizer.studies.points import Points

SMALLEST_TAIL = 1e-12
"""No draw lies further out than this share, since a quantile at 0 or 1 may be infinite."""


class Distributions:
    """The uncertain parameters of a model. Raises ModelError if there never were any."""

    def __init__(self, problem: Problem[Any]) -> None:
        self._problem = problem
        parameters = problem.spec.parameters
        self.laws: dict[str, Law] = {
            name: law for name, entry in parameters.items() if (law := law_of(entry))
        }
        columns = read_joint_draws(problem).columns
        long_forms = [name for name, entry in parameters.items() if isinstance(entry, Parameter)]
        were_set = {
            name: problem.inputs[problem.input_places[name]]
            for name in (*long_forms, *columns)
            if name not in self.laws and problem.input_places[name] in problem.origin.changed
        }
        self.joint = {name: column for name, column in columns.items() if name not in were_set}
        """(row,) for each parameter or input that is drawn with the others, from a file."""
        self.groups = [*self.laws, *([str(problem.spec.draws)] if self.joint else [])]
        """What varies independently: each parameter with a law, and the file of joint draws."""
        if not self.groups and not were_set:
            raise ModelError(
                "No parameter has a distribution. Give one under parameters, as in "
                "slip: {value: 0.01, lognormal: {median: 0.01, error_factor: 3}}, "
                "and use its name in place of a number."
            )
        # One that was set to an expression follows the draws of the parameters in it.
        self.fixed = {
            name: given.value
            for name, given in were_set.items()
            if not (self.groups and names_in(given))
        }
        """The parameters that were given one value in place of their distribution."""

    @property
    def names(self) -> list[str]:
        """The parameters and inputs that are drawn."""
        return [*self.laws, *self.joint]

    @property
    def joint_rows(self) -> int:
        """How many joint draws there are."""
        return len(next(iter(self.joint.values()), ()))

    def draw(self, count: int, seed: int) -> Points:
        """The parameters at the first points of a scrambled Sobol sequence."""
        from scipy.stats import qmc

        if not self.groups:
            return self.at(np.empty((count, 0)))
        sequence = qmc.Sobol(len(self.groups), seed=np.random.default_rng(seed))
        return self.at(sequence.random_base2(math.ceil(math.log2(count)))[:count])

    def at(self, cube: Floats) -> Points:
        """The `names` at points of the unit cube, (point, group), and then the fixed ones."""
        shares = np.clip(cube, SMALLEST_TAIL, 1 - SMALLEST_TAIL)
        values = {
            name: law.quantiles(shares[:, index])
            for index, (name, law) in enumerate(self.laws.items())
        }
        if self.joint:
            rows = (shares[:, -1] * self.joint_rows).astype(np.intp)
            values |= {name: column[rows] for name, column in self.joint.items()}
        values |= {name: np.full(len(cube), value) for name, value in self.fixed.items()}
        places = self._problem.input_places
        return Points(self._problem, {places[name]: array for name, array in values.items()})


def with_clipped_inputs(problem: Problem[Any]) -> Problem[Any]:
    """The model with each expression held within its input's range, to bind one draw at a time."""
    clipped: dict[Place, Any] = {}
    for place, given in problem.inputs.items():
        text = given.text
        if text is None:
            continue
        if given.range.low > -LARGEST:
            text = f"max({text}, {given.range.low!r})"
        if given.range.high < LARGEST:
            text = f"min({text}, {given.range.high!r})"
        clipped[place] = given.range.given(given.value, text)
    return type(problem)(with_inputs(problem.spec, clipped), problem.origin)
