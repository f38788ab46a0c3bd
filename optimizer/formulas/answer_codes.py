"""An answer checker that keeps only the bits which all correct answers' codes share."""

import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from optimizer.core.arguments import require
from optimizer.core.numbers import Range

_BITS = Range(2, 256, whole=True)
_FORMS = Range(1, 100, whole=True)
_TRIES = Range(0, 1e6, whole=True)
_BELOW_ONE = math.nextafter(1.0, 0.0)


@dataclass(frozen=True)
class Guessing:
    """How easily an answer checker is passed by guessing."""

    codes: int
    """How many codes there are."""
    p_accepted: float
    """Of one blind guess."""
    p_accepted_independent: float
    """The same if each bit were drawn on its own, as the rule for the best weight assumes."""
    p_success: float
    """Of at least one of the tries, none of which repeats another."""


def _detection(bits: int, ones: int, correct_forms: int) -> Fraction:
    """The chance that a bit is set in every correct form's code, and not in a wrong answer's."""
    return Fraction(ones, bits) ** correct_forms * Fraction(bits - ones, bits)


def best_code_weight(bits: int, correct_forms: int) -> int:
    """The number of ones in a code at which each bit best exposes a wrong answer."""
    require(bits=(bits, _BITS), correct_forms=(correct_forms, _FORMS))
    bits, correct_forms = map(int, (bits, correct_forms))
    # The detection peaks at a share of ones of forms / (forms + 1).
    below = bits * correct_forms // (correct_forms + 1)
    return max((below, below + 1), key=lambda ones: _detection(bits, ones, correct_forms))


def guessing(bits: int, ones: int, correct_forms: int = 1, tries: int = 1) -> Guessing:
    """How likely blind guesses are to pass, where every code has exactly this many ones."""
    require(bits=(bits, _BITS), correct_forms=(correct_forms, _FORMS), tries=(tries, _TRIES))
    require(ones=(ones, Range(0, bits, whole=True)))
    bits, ones, correct_forms = map(int, (bits, ones, correct_forms))
    codes = math.comb(bits, ones)
    accepted = 0.0
    success = 0.0
    for stored, chance in _stored_ones(bits, ones, correct_forms).items():
        passing = math.comb(bits - stored, ones - stored)
        accepted += chance * (passing / codes)
        success += chance * _any_passes(passing, codes, tries)
    independent = float(1 - _detection(bits, ones, correct_forms)) ** bits
    return Guessing(codes, accepted, independent, min(success, 1.0))


def _stored_ones(bits: int, ones: int, correct_forms: int) -> dict[int, float]:
    """The distribution of the number of ones that the codes of all correct forms share."""
    codes = math.comb(bits, ones)
    shared = {ones: 1.0}
    for _ in range(correct_forms - 1):
        # How many of them one more code keeps is hypergeometric.
        after: dict[int, float] = defaultdict(float)
        for count, chance in shared.items():
            for kept in range(max(ones + count - bits, 0), count + 1):
                ways = math.comb(count, kept) * math.comb(bits - count, ones - kept)
                after[kept] += chance * (ways / codes)
        shared = after
    return shared


def _any_passes(passing: int, codes: int, tries: int) -> float:
    """The chance that some try passes, where no code is tried twice."""
    if tries > codes - passing:
        return 1.0
    hits = np.minimum(float(passing) / (float(codes) - np.arange(tries)), _BELOW_ONE)
    return -math.expm1(np.log1p(-hits).sum())
