"""Each domain checks a pick, and reads it into a design."""

import pytest

from optimizer.core.domains import Listed, Numeric, Order, Parts, Rising, pick_faults
from optimizer.core.numbers import Range

COUNT = Numeric(Range(1, 9, whole=True))
ZONE = Rising(2, "the ends of a zone")
PARTS = Parts({"count": COUNT, "zone": ZONE}, defaults={"count": 1})


@pytest.mark.parametrize(
    ("domain", "pick", "read", "continuous"),
    [
        (Listed(("1", "b")), 1, "1", False),
        (COUNT, "3", 3, False),
        (Numeric(Range(0, 1)), "25%", 0.25, True),
        (Order(("a", "b")), "b, a", ["b", "a"], False),
        (ZONE, "[-1, 2.5]", [-1.0, 2.5], True),
        (ZONE, (2, 2), [2.0, 2.0], True),
        (PARTS, {"zone": "0,1"}, {"count": 1, "zone": [0.0, 1.0]}, True),
    ],
)
def test_a_good_pick_is_read_and_so_is_the_example(domain, pick, read, continuous):
    assert list(domain.faults("x", pick)) == []
    assert repr(domain.read(pick)) == repr(read)
    assert domain.continuous == continuous
    name, example = domain.example("x").split("=")
    assert list(domain.faults("x", example if name == "x" else {name[2:]: example})) == []


@pytest.mark.parametrize(
    ("domain", "pick", "place", "message"),
    [
        (Listed(("fast", "slow")), "fsat", (), 'Did you mean "fast"'),
        (COUNT, 2.5, (), "a whole number from 1 to 9"),
        (COUNT, True, (), "a whole number from 1 to 9"),
        (Order(("a", "b")), "a,a", (), "name each of a, b once"),
        (ZONE, [2, 1], (), "2 rising numbers: the ends of a zone"),
        (ZONE, 1, (), "2 rising numbers"),
        (ZONE, "1,x", (), 'got "x"'),
        (ZONE, [0, float("inf")], (), "a finite number"),
        (PARTS, 3, (), "--pick x.count=1"),
        (PARTS, {"cuont": 3}, ("cuont",), 'Did you mean "count"'),
        (PARTS, {"count": 0}, ("count",), "got 0"),
    ],
)
def test_a_bad_pick_has_one_fault_at_its_place(domain, pick, place, message):
    (fault,) = pick_faults({"x": pick}, {"x": domain})
    assert fault.place == ("x", *place)
    assert message in fault.message
