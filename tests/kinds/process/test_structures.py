"""The 18 typical structures, each against a closed form in fractions.

A closed form gives the chance of a clean item, and the mean and the variance of the time.
"""

from fractions import Fraction as F
from typing import NamedTuple

import pytest

import optimizer


class Time(NamedTuple):
    mean: F
    variance: F

    def __add__(self, other):
        return Time(self.mean + other.mean, self.variance + other.variance)

    def __rmul__(self, count):
        """So many independent runs."""
        return Time(count * self.mean, count * self.variance)


def mixture(*cases):
    """The time that is each of several with its chance."""
    assert sum(chance for chance, _ in cases) == 1
    mean = sum(chance * time.mean for chance, time in cases)
    return Time(mean, sum(chance * (t.variance + (t.mean - mean) ** 2) for chance, t in cases))


def geometric(again, time):
    """One run, and after each run another with the chance `again`."""
    spread = time.mean**2 * again / (1 - again) ** 2
    return Time(time.mean / (1 - again), time.variance / (1 - again) + spread)


class Check(NamedTuple):
    detects: F
    false_alarm: F
    time: Time

    def rejects(self, bad):
        return bad * self.detects + (1 - bad) * self.false_alarm

    def passes_good(self, bad):
        return (1 - bad) * (1 - self.false_alarm)


# The figures of the examples: each piece of work has a chance of a fault, and a time.
FLAW, WORK = F("0.1"), Time(4, 1)
OTHER_FLAW, OTHER = F("0.02"), Time(6, 2)
HAND_FLAW, BY_HAND = F("0.25"), Time(9, 3)
NEW_FLAW, TOUCH_UP = F("0.2"), Time(3, F("1.5"))
DOWN, STILL_DOWN, SERVICE = F("0.06"), F("0.15"), Time(10, 9)
PREPARE, NO_TIME = Time(2, F("0.75")), Time(0, 0)
INSPECTION = Check(F("0.9"), F("0.05"), Time(1, F("0.25")))
SELF_TEST = Check(F("0.8"), F("0.03"), Time(2, F("0.5")))


def both_checks():
    stopped, first = SELF_TEST.rejects(DOWN), WORK + SELF_TEST.time
    clean = SELF_TEST.passes_good(DOWN) * INSPECTION.passes_good(FLAW)
    return clean, mixture((stopped, first), (1 - stopped, first + INSPECTION.time))


def route():
    failed = SELF_TEST.rejects(DOWN)
    clean = SELF_TEST.passes_good(DOWN) * (1 - FLAW) + failed * (1 - HAND_FLAW)
    return clean, SELF_TEST.time + mixture((failed, BY_HAND), (1 - failed, WORK))


def one_fix():
    rejected = INSPECTION.rejects(FLAW)
    clean = INSPECTION.passes_good(FLAW) + rejected * (1 - NEW_FLAW)
    return clean, WORK + INSPECTION.time + mixture((rejected, TOUCH_UP), (1 - rejected, NO_TIME))


def loop(check, bad, start, bad_again, retry, limited=False):
    """A first try, then retries that are all alike: without end, or at most two."""
    first, again, round_ = check.rejects(bad), check.rejects(bad_again), retry + check.time
    if limited:
        count, retries = 1 + again, mixture((1 - again, round_), (again, 2 * round_))
    else:
        count, retries = 1 / (1 - again), geometric(again, round_)
    clean = check.passes_good(bad) + first * count * check.passes_good(bad_again)
    return clean, start + check.time + mixture((1 - first, NO_TIME), (first, retries))


def redo():
    again = INSPECTION.rejects(FLAW)
    return INSPECTION.passes_good(FLAW) / (1 - again), geometric(again, WORK + INSPECTION.time)


def race(wait_for_both):
    """Exponential times with means 4 and 6. After the first, the other starts afresh."""
    first = 1 / (F(1, 4) + F(1, 6))
    rest = mixture((first / 4, Time(6, 36)), (first / 6, Time(4, 16)))
    return Time(first, first**2) + (rest if wait_for_both else NO_TIME)


CLOSED_FORMS = {
    "01-sequence": ((1 - FLAW) * (1 - OTHER_FLAW), WORK + OTHER),
    "02-repeat-all": ((1 - FLAW) ** 3, 3 * WORK),
    "03-repeat-any": (1 - FLAW**3, 3 * WORK),
    "04-check-result": (INSPECTION.passes_good(FLAW), WORK + INSPECTION.time),
    "05-check-equipment": ((1 - FLAW) * SELF_TEST.passes_good(DOWN), WORK + SELF_TEST.time),
    "06-check-both": both_checks(),
    "07-route": route(),
    "08-one-fix": one_fix(),
    "09-redo-limited": loop(INSPECTION, FLAW, WORK, FLAW, WORK, limited=True),
    "10-rework-limited": loop(INSPECTION, FLAW, WORK, NEW_FLAW, TOUCH_UP, limited=True),
    "11-repair-limited": loop(SELF_TEST, DOWN, NO_TIME, STILL_DOWN, SERVICE, limited=True),
    "12-redo": redo(),
    "13-prepare-and-redo": loop(INSPECTION, FLAW, WORK, FLAW, PREPARE + WORK),
    "14-rework": loop(INSPECTION, FLAW, WORK, NEW_FLAW, TOUCH_UP),
    "15-repair": loop(SELF_TEST, DOWN, NO_TIME, STILL_DOWN, SERVICE),
    "16-parallel-any": (1 - FLAW * OTHER_FLAW, race(wait_for_both=False)),
    "17-parallel-all": ((1 - FLAW) * (1 - OTHER_FLAW), race(wait_for_both=True)),
    "18-branch": (
        1 - F("0.7") * FLAW - F("0.3") * OTHER_FLAW,
        mixture((F("0.7"), WORK), (F("0.3"), OTHER)),
    ),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_structure(name):
    clean, time = CLOSED_FORMS[name]
    found = optimizer.evaluate(f"example:structure-{name}")
    errors = found.details.get("errors", {})
    for metric, value in {
        "p_clean": clean,
        "time": time.mean,
        "time_variance": time.variance,
    }.items():
        wanted = pytest.approx(float(value), rel=1e-12, abs=errors.get(metric, 0))
        assert found.metrics[metric] == wanted, metric
    assert optimizer.check(f"example:structure-{name}") == []


def test_every_shipped_structure_has_a_closed_form():
    shipped = [name for name in optimizer.example() if name.startswith("structure-")]
    assert shipped == [f"structure-{name}" for name in CLOSED_FORMS]
