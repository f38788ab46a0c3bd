"""A model at many values of some inputs, and where among them it is valid."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.core.building import bind, shared_faults
from optimizer.core.choices import Design
from optimizer.core.errors import ModelError, Place
from optimizer.core.inputs import with_inputs
from optimizer.core.problem import Problem
from optimizer.core.rebinding import input_arrays


@dataclass(frozen=True)
class VariedInputs:
    """The inputs that differ between points: those given, and those whose expressions use them."""

    arrays: dict[Place, Floats]
    """(point,) for each input, cut off at the ends of its range."""
    by_sort: list[tuple[Place, Floats]]
    """In place of an entry of `arrays`: those of an input that differs between sorts of item."""
    cut_off: Bools
    """(point,): where some input had left its range."""


class Points:
    """Values for some inputs of a model: one array for each, all of one length."""

    def __init__(self, problem: Problem[Any], values: Mapping[Place, Floats]) -> None:
        self.problem = problem
        self.values = values
        self.count = len(next(iter(values.values())))
        self._varied: dict[tuple[Place, ...], VariedInputs] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Points, (self.problem, self.values)

    def part(self, rows: Any) -> "Points":
        """The points that a NumPy index selects."""
        return Points(self.problem, {place: array[rows] for place, array in self.values.items()})

    def model_at(self, index: int) -> Problem[Any]:
        """The checked model at one point. Raises ModelError if it is not valid there."""
        problem = self.problem
        given = {
            place: problem.inputs[place].range.read(float(array[index]))
            for place, array in self.values.items()
        }
        return bind(type(problem), with_inputs(problem.spec, given), problem.origin)

    def valid_at(self, index: int) -> bool:
        try:
            self.model_at(index)
        except ModelError:
            return False
        return True

    def varied(self, design: Design) -> VariedInputs:
        """The inputs as one design has them: a choice may set parameters."""
        sets = [places for _, places in self.problem.parameter_sets(design)]
        key = tuple(place for places in sets for place in places.values())
        if key not in self._varied:
            by_set = [input_arrays(self.problem, self.values, places) for places in sets]
            arrays = {}
            by_sort = []
            for place in by_set[0][0]:
                first, *others = values = [inputs[place] for inputs, _ in by_set]
                if not all(np.array_equal(first, other, equal_nan=True) for other in others):
                    by_sort += [(place, value) for value in values if np.ndim(value)]
                elif np.ndim(first):
                    arrays[place] = first
            cut_off = np.any([cut for _, cut in by_set], axis=0)
            self._varied[key] = VariedInputs(arrays, by_sort, cut_off)
        return self._varied[key]

    def in_range(self, design: Design) -> Bools:
        """Where cutting off has made every input valid: none is at an open end, or not whole."""
        valid = np.ones(self.count, dtype=bool)
        varied = self.varied(design)
        for place, array in (*varied.arrays.items(), *varied.by_sort):
            valid &= self.problem.inputs[place].range.holds(array)
        return valid

    def in_range_as_given(self, design: Design) -> Bools:
        """Where every input is valid with nothing cut off."""
        return self.in_range(design) & ~self.varied(design).cut_off

    def pass_checks(self, design: Design) -> bool | None:
        """Whether the checks that span several inputs pass at all points, found in one go.

        They run on a model with arrays in place of the varied numbers. A check that reads none of
        those gives the answer for every point. One that does is written for single numbers and
        trips over the array: the answer is then None, and the caller checks point by point.
        """
        problem = self.problem
        if len(problem.parameter_sets(design)) > 1:
            return None  # One model cannot hold the arrays of every sort of item.
        spec = with_inputs(problem.spec, self.varied(design).arrays)
        probe = type(problem)(spec, problem.origin)
        try:
            return next(itertools.chain(probe.faults(), shared_faults(probe)), None) is None
        except (TypeError, ValueError, AttributeError, KeyError):
            return None

    def extremes(self, design: Design) -> set[int]:
        """The points at which an input, or the sum of all, is lowest or highest."""
        varied = self.varied(design)
        arrays = [*varied.arrays.values(), *(array for _, array in varied.by_sort)]
        arrays.append(sum(arrays, np.zeros(self.count)))
        return {int(pick(array)) for array in arrays for pick in (np.argmin, np.argmax)}
