"""What an expression can come to over a box of parameter values.

An `Enclosure` goes through NumPy's functions as a number would, so `Expression.value` computes with
it. It holds two bounds at once: an interval (Moore, 1966), and a plane with an error (affine
arithmetic; de Figueiredo and Stolfi, 2004). The plane's error shrinks with the square of the box's
width wherever the expression is smooth. Both hold up to rounding, which callers must allow for.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from optimizer.core.arrays import Floats
from optimizer.core.expressions import normal_cdf

ROUNDING = 1e-14
"""The share of its size by which a bound may be off."""
_STEEPEST_BEND_OF_NORMAL_CDF = 0.242


@dataclass(frozen=True, eq=False)
class Enclosure(NDArrayOperatorsMixin):
    """At the point t of [-1, 1]ⁿ, the value is within `error` of `centre + slopes · t`, and from
    `low` to `high`. Those are NaN if it may be undefined. Leading axes hold several values."""

    centre: Any
    slopes: Floats
    """(..., side of the box)"""
    error: Any
    low: Any
    high: Any

    @classmethod
    def of_side(cls, low: Any, high: Any, side: int, sides: int) -> "Enclosure":
        """The parameter that runs from `low` to `high` along one side of the box."""
        slopes = np.asarray((high - low) / 2)[..., None] * np.eye(sides)[side]
        return cls((low + high) / 2, slopes, 0.0, low, high)

    @staticmethod
    def between(low: Any, high: Any) -> "Enclosure":
        """A value of which only an interval is known."""
        with np.errstate(all="ignore"):
            return _tightened(np.float64(0.0), _FLAT, np.inf, np.float64(low), np.float64(high))

    @property
    def radius(self) -> Any:
        """How far the plane, with its error, strays from `centre`."""
        return np.abs(self.slopes).sum(axis=-1) + self.error

    def within(self, low: float, high: float) -> "Enclosure":
        """The same value, which is known to lie between these."""
        return replace(self, low=np.fmax(self.low, low), high=np.fmin(self.high, high))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *terms: Any, **keywords: Any) -> Any:
        rule = _RULES.get(ufunc)
        if rule is None or method != "__call__" or keywords:
            return NotImplemented
        with np.errstate(all="ignore"):
            return rule(*map(enclosure, terms))

    def __array_function__(self, function: Any, types: Any, terms: Any, keywords: Any) -> Any:
        if function is np.ndim:
            return 1 + np.ndim(self.centre)  # It is never a single number.
        if function not in _RULES or keywords:
            return NotImplemented
        with np.errstate(all="ignore"):
            return _RULES[function](*map(enclosure, terms))


def enclosure(value: Any) -> Enclosure:
    """An enclosure as it is, or that of a number or an array."""
    if isinstance(value, Enclosure):
        return value
    plain = np.asarray(value, dtype=float)[()]
    return Enclosure(plain, _FLAT, 0.0, plain, plain)


def polynomial_of(a: Enclosure, polynomial: Callable[[float], float], degree: int) -> Enclosure:
    """A polynomial that can only be called, through its Chebyshev series over the interval of `a`.

    No Chebyshev polynomial is above 1 in size, so the terms beyond the first two bound the error.
    """
    low, high = np.broadcast_arrays(a.low, np.maximum(a.low, a.high))
    nodes, to_series = _chebyshev(degree)
    points = np.clip(
        low[..., None] * (1 - nodes) + high[..., None] * nodes, low[..., None], high[..., None]
    )
    values = np.reshape([polynomial(x) for x in points.ravel().tolist()], points.shape)
    least, most = values.min(axis=-1), values.max(axis=-1)
    series = (values - least[..., None]) @ to_series
    error = np.abs(series[..., 2:]).sum(axis=-1) + ROUNDING * np.abs(most) * (least < most)
    reach = np.abs(series[..., 1]) + error
    middle = least + series[..., 0]
    with np.errstate(all="ignore"):
        slope = np.where(low < high, 2 * series[..., 1] / (high - low), 0.0)
        return _tightened(
            middle + slope * (a.centre - (low + high) / 2),
            _by_side(slope) * a.slopes,
            np.abs(slope) * a.error + error,
            middle - reach,
            middle + reach,
        )


@cache
def _chebyshev(degree: int) -> tuple[Floats, Floats]:
    """The nodes from 0 to 1, and the matrix from the values there to the series."""
    from numpy.polynomial import chebyshev

    nodes = chebyshev.chebpts2(degree + 1)
    return (nodes + 1) / 2, np.linalg.inv(chebyshev.chebvander(nodes, degree)).T.astype(float)


_FLAT = np.zeros(1)


def _tightened(centre: Any, slopes: Floats, error: Any, low: Any, high: Any) -> Enclosure:
    """Each of the two bounds narrows the other. A plane that is no use gives way to a flat one."""
    radius = np.abs(slopes).sum(axis=-1) + error
    is_finite = np.isfinite(centre + radius)
    margin = ROUNDING * (np.abs(centre) + radius)
    low = np.maximum(low, np.where(is_finite, centre - radius - margin, -np.inf))
    high = np.minimum(high, np.where(is_finite, centre + radius + margin, np.inf))
    half = (high - low) / 2
    is_useful = is_finite & (error <= half)
    if is_useful.all():
        return Enclosure(centre, slopes, error, low, high)
    is_bounded = np.isfinite(half)
    return Enclosure(
        np.where(is_useful, centre, np.where(is_bounded, low + half, 0.0)),
        np.where(is_useful[..., None], slopes, 0.0),
        np.where(is_useful, error, np.where(is_bounded, half, np.inf)),
        low,
        high,
    )


def _is_plain(a: Enclosure) -> bool:
    """Whether it is one finite number. Those are the most common terms, and need less work."""
    return a.low is a.high and isinstance(a.low, float) and math.isfinite(a.low)


def _by_side(value: Any) -> Floats:
    return np.asarray(value)[..., None]


def _add(a: Enclosure, b: Enclosure) -> Enclosure:
    build = Enclosure if _is_plain(a) or _is_plain(b) else _tightened
    return build(
        a.centre + b.centre, a.slopes + b.slopes, a.error + b.error, a.low + b.low, a.high + b.high
    )


def _negative(a: Enclosure) -> Enclosure:
    return Enclosure(-a.centre, -a.slopes, a.error, -a.high, -a.low)


def _multiply(a: Enclosure, b: Enclosure) -> Enclosure:
    for factor, other in ((a, b), (b, a)):
        if _is_plain(factor) and (scale := factor.low):
            low, high = (other.low, other.high) if scale > 0 else (other.high, other.low)
            plane = scale * other.centre, scale * other.slopes, abs(scale) * other.error
            return Enclosure(*plane, scale * low, scale * high)
    # 0 × ∞ at a corner stands for values near 0, which the other corners cover.
    corners = [x * y for x in (a.low, a.high) for y in (b.low, b.high)]
    undefined = 0 * (np.sign(a.low) + np.sign(a.high) + np.sign(b.low) + np.sign(b.high))
    corners = [np.where(np.isnan(corner), undefined, corner) for corner in corners]
    return _tightened(
        a.centre * b.centre,
        _by_side(a.centre) * b.slopes + _by_side(b.centre) * a.slopes,
        np.abs(a.centre) * b.error + np.abs(b.centre) * a.error + a.radius * b.radius,
        np.minimum(np.minimum(*corners[:2]), np.minimum(*corners[2:])),
        np.maximum(np.maximum(*corners[:2]), np.maximum(*corners[2:])),
    )


def _curved(
    a: Enclosure,
    function: Callable[[Any], Any],
    where_slope_is: Callable[[Any], Any],
    turns_at_zero: bool = False,
) -> Enclosure:
    """A function that is convex or concave throughout `a`, and monotone unless it `turns_at_zero`.

    It lies between its chord and the tangent that is parallel to that.
    """
    at_low, at_high = function(a.low), function(a.high)
    width = a.high - a.low
    slope = np.where(width > 0, (at_high - at_low) / width, 0.0)
    touching = np.fmin(np.fmax(where_slope_is(slope), a.low), a.high)
    bulge = function(touching) - at_low - slope * (touching - a.low)
    low, high = np.minimum(at_low, at_high), np.maximum(at_low, at_high)
    if turns_at_zero:
        low = np.where((a.low < 0) & (a.high > 0), 0.0, low)
    return _tightened(
        at_low + slope * (a.centre - a.low) + bulge / 2,
        _by_side(slope) * a.slopes,
        np.abs(slope) * a.error + np.abs(bulge) / 2,
        low,
        high,
    )


def _not_negative(a: Enclosure) -> Enclosure:
    """`a` where it is never below 0 by more than rounding. Elsewhere it is undefined."""
    is_defined = a.low >= -4 * ROUNDING * (np.abs(a.centre) + a.radius)
    is_defined &= a.low > -np.inf
    low = np.where(is_defined, np.maximum(a.low, 0.0) + 0.0, np.nan)
    return Enclosure(a.centre, a.slopes, a.error, low, np.maximum(a.high, low))


def _exp(a: Enclosure) -> Enclosure:
    return _curved(a, np.exp, np.log)


def _log(a: Enclosure) -> Enclosure:
    return _curved(_not_negative(a), np.log, np.reciprocal)


def _absolute(a: Enclosure) -> Enclosure:
    return _curved(a, np.abs, np.zeros_like, turns_at_zero=True)


def _power_of_size(a: Enclosure, exponent: Any) -> Enclosure:
    return _curved(
        _not_negative(a),
        lambda x: x**exponent,
        lambda slope: (slope / exponent) ** (1 / (exponent - 1)),
    )


def _power(a: Enclosure, b: Enclosure) -> Enclosure:
    if np.any(b.low != b.high):
        return _exp(_multiply(b, _log(a)))
    exponent = b.low
    is_whole = exponent == np.round(exponent)
    if np.all(a.low >= 0) or not np.any(is_whole):
        return _power_of_size(a, exponent)
    even = _power_of_size(_absolute(a), exponent)
    # An odd power has the sign of its base. Across 0 it has a pole, or is a product.
    across = _multiply(a, _power_of_size(_absolute(a), exponent - 1))
    across = _either(exponent < 0, Enclosure.between(-np.inf, np.inf), across)
    odd = _either(a.low >= 0, even, _either(a.high <= 0, _negative(even), across))
    whole = _either(exponent % 2 == 0, even, odd)
    return _either(is_whole, whole, _power_of_size(a, exponent))


def _divide(a: Enclosure, b: Enclosure) -> Enclosure:
    quotient = _multiply(a, _power(b, enclosure(-1.0)))
    if np.any(b.low != b.high):
        return quotient
    # The same rounding as at a single point, so that x / 3 is exactly 1 where x is 3.
    ends = a.low / b.low, a.high / b.low
    plane = quotient.centre, quotient.slopes, quotient.error
    return _tightened(*plane, np.minimum(*ends), np.maximum(*ends))


def _maximum(a: Enclosure, b: Enclosure) -> Enclosure:
    lead = _curved(_add(a, _negative(b)), lambda x: np.maximum(x, 0.0), np.zeros_like)
    mixed = _either(a.low >= b.high, a, _either(b.low >= a.high, b, _add(b, lead)))
    return _tightened(
        mixed.centre,
        mixed.slopes,
        mixed.error,
        np.maximum(a.low, b.low),
        np.maximum(a.high, b.high),
    )


def _normal_cdf(a: Enclosure) -> Enclosure:
    """The chord, from which a function strays by at most its second derivative × width² / 8."""
    low, high = normal_cdf(a.low), normal_cdf(a.high)
    width = a.high - a.low
    slope = np.where(width > 0, (high - low) / width, 0.0)
    # The second derivative is x times the density in size, which falls beyond 1.
    nearest = np.maximum(np.maximum(a.low, -a.high), 1.0)
    bend = _STEEPEST_BEND_OF_NORMAL_CDF * nearest * np.exp((1 - nearest**2) / 2)
    error = slope * a.error + bend * width**2 / 8
    return _tightened(
        low + slope * (a.centre - a.low), _by_side(slope) * a.slopes, error, low, high
    )


def _either(is_first: Any, a: Enclosure, b: Enclosure) -> Enclosure:
    return Enclosure(
        np.where(is_first, a.centre, b.centre),
        np.where(_by_side(is_first), a.slopes, b.slopes),
        np.where(is_first, a.error, b.error),
        np.where(is_first, a.low, b.low),
        np.where(is_first, a.high, b.high),
    )


def _where(condition: Enclosure, a: Enclosure, b: Enclosure) -> Enclosure:
    """A condition is 0 or 1, and its enclosure has both where it is open."""
    both = Enclosure.between(np.minimum(a.low, b.low), np.maximum(a.high, b.high))
    return _either(condition.low > 0, a, _either(condition.high == 0, b, both))


def _comparison(holds: Callable[[Any, Any], Any]) -> Callable[[Enclosure, Enclosure], Enclosure]:
    return lambda a, b: Enclosure.between(1.0 * holds(a.low, b.high), 1.0 * holds(a.high, b.low))


_RULES: dict[Any, Callable[..., Enclosure]] = {
    np.add: _add,
    np.subtract: lambda a, b: _add(a, _negative(b)),
    np.multiply: _multiply,
    np.divide: _divide,
    np.power: _power,
    np.negative: _negative,
    np.positive: lambda a: a,
    np.absolute: _absolute,
    np.exp: _exp,
    np.log: _log,
    np.log10: lambda a: _multiply(_log(a), enclosure(1 / np.log(10))),
    np.sqrt: lambda a: _power_of_size(a, np.float64(0.5)),
    np.maximum: _maximum,
    np.minimum: lambda a, b: _negative(_maximum(_negative(a), _negative(b))),
    np.greater: _comparison(np.greater),
    np.greater_equal: _comparison(np.greater_equal),
    np.where: _where,
    normal_cdf: _normal_cdf,
}
