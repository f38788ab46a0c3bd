"""An answer checker that keeps only the bits which all correct answers' codes share."""

import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from optimizer.core.arguments import require
from optimizer.core.numbers import Range

_BITS, _FORMS = Range(2, 256, whole=True), Range(1, 100, whole=True)
_TRIES = Range(0, 1e6, whole=True)


@dataclass(frozen=True)
class Guessing:
    codes: int
    p_accepted: float
    """Of one blind guess."""
    p_accepted_independent: float
    """The same if each bit were drawn on its own, as the rule for the best weight assumes."""
    p_success: float
    """Of at least one of the tries, none of which repeats another."""


def _detection(bits: int, ones: int, correct_forms: int) -> Fraction:
    return Fraction(ones, bits) ** correct_forms * Fraction(bits - ones, bits)


def best_code_weight(bits: int, correct_forms: int) -> int:
    """The number of ones in a code at which each bit best exposes a wrong answer."""
    require(bits=(bits, _BITS), correct_forms=(correct_forms, _FORMS))
    bits, correct_forms = int(bits), int(correct_forms)
    below = bits * correct_forms // (correct_forms + 1)
    return max((below, below + 1), key=lambda ones: _detection(bits, ones, correct_forms))


def guessing(bits: int, ones: int, correct_forms: int = 1, tries: int = 1) -> Guessing:
    """How likely blind guesses are to pass, where every code has exactly this many ones."""
    require(bits=(bits, _BITS), correct_forms=(correct_forms, _FORMS), tries=(tries, _TRIES))
    require(ones=(ones, Range(0, bits, whole=True)))
    bits, ones, correct_forms = int(bits), int(ones), int(correct_forms)
    codes = math.comb(bits, ones)
    stored = {ones: 1.0}
    for _ in range(correct_forms - 1):
        before, stored = stored, defaultdict(float)
        for weight, chance in before.items():
            for kept in range(max(ones + weight - bits, 0), weight + 1):
                ways = math.comb(weight, kept) * math.comb(bits - weight, ones - kept)
                stored[kept] += chance * (ways / codes)
    accepted = success = 0.0
    for weight, chance in stored.items():
        passing = math.comb(bits - weight, ones - weight)
        accepted += chance * (passing / codes)
        if tries > codes - passing:
            success += chance
        else:
            hits = np.minimum(float(passing) / (float(codes) - np.arange(tries)), 1 - 1e-16)
            success -= chance * math.expm1(np.log1p(-hits).sum())
    independent = float(1 - _detection(bits, ones, correct_forms)) ** bits
    return Guessing(codes, accepted, independent, min(success, 1.0))
