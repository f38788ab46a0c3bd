"""`library` and `like` mean the same as writing the keys out."""

import pytest

import optimizer
from optimizer import ModelError
from optimizer.process import ProcessSpec, Step, Variant

AOI = {"time": 8, "cost": 0.5, "detects": {"bridge": 0.9, "void": 0.2}, "false_alarm": 0.03}


def line(first, second, **keys):
    gates = [{"check": name, "on_reject": "repair", "rework": "fix"} for name in ("c1", "c2")]
    return {
        "kind": "process",
        "defects": {"bridge": 40, "void": 90},
        "steps": {
            "solder": {"errors": {"bridge": 0.1}},
            "reflow": {"errors": {"void": 0.05}},
            "fix": {"fixes": 0.9, "time": 30},
            "c1": first,
            "c2": second,
        },
        "process": ["solder", gates[0], "reflow", gates[1]],
        **keys,
    }


def shared(**keys):
    library = {"aoi": AOI, "quick": {"like": "aoi", "time": 4}}
    return line({"variants": ["none", "aoi"]}, {"like": "quick", "cost": 1}, library=library) | keys


def written_out(aoi=AOI, first=None):
    return line({"variants": {"none": {}, "aoi": first or aoi}}, aoi | {"time": 4, "cost": 1})


def assert_same(model, other):
    assert optimizer.evaluate(model, all=True).equals(optimizer.evaluate(other, all=True))


def test_like_gives_the_keys_that_are_left_out():
    assert_same(shared(), written_out())
    assert optimizer.check(shared()) == []


def test_typed_objects_take_the_same_keys():
    data = shared()
    steps = data["steps"] | {"c1": Step(variants={"none": Variant(), "aoi": Variant(like="aoi")})}
    library = {"aoi": Step(**AOI), "quick": Step(like="aoi", time=4)}
    assert_same(ProcessSpec(**data | {"steps": steps, "library": library}), written_out())


def test_an_entry_may_bring_variants_and_each_user_picks_its_own():
    library = {"aoi": AOI, "station": {"variants": ["none", "aoi"]}}
    either = {"variants": {"none": {}, "aoi": AOI}}
    assert_same(
        line({"like": "station"}, {"like": "station"}, library=library), line(either, either)
    )


def test_an_own_table_replaces_the_rates_of_the_entry():
    passes = {"passes": {"clean": 0.99, "bridge": 0.3}}
    own = {"time": 8, "cost": 0.5, **passes}
    assert_same(line(AOI, {"like": "aoi", **passes}, library={"aoi": AOI}), line(AOI, own))


def test_a_value_reaches_all_users_of_an_entry_or_one():
    better = AOI | {"detects": {"bridge": 0.99, "void": 0.2}}
    for_all = optimizer.load(shared(), values={"library.aoi.detects.bridge": 0.99})
    assert_same(for_all, written_out(better))
    for_one = optimizer.load(shared(), values={"steps.c1.variants.aoi.detects.bridge": 0.99})
    assert_same(for_one, written_out(first=better))


def test_a_sweep_in_arrays_reaches_all_users():
    rates = [number / 200 for number in range(40)]
    table = optimizer.sweep(shared(), {"library.aoi.false_alarm": rates}, {"c1": "aoi"})
    last = optimizer.evaluate(written_out(AOI | {"false_alarm": rates[-1]}), {"c1": "aoi"})
    assert table["time"].iloc[-1] == pytest.approx(last.metrics["time"], rel=1e-12)


def test_an_entry_may_depend_on_a_factor():
    factors = {"light": {"dim": {"sight": 0.5}, "bright": {"sight": 0.9, "fixed_cost": 7}}}
    eye = {"detects": "sight"}
    model = line({"like": "eye"}, {"like": "eye"}, library={"eye": eye}, factors=factors)
    assert_same(model, line(eye, eye, factors=factors))
    factors["light"]["bright"]["sight"] = 1.2
    with pytest.raises(ModelError, match=r"^library\.eye\.detects: with light = bright"):
        optimizer.load(model)


LONG_CHAIN = {f"e{n}": {"like": f"e{n + 1}"} for n in range(20)} | {"e20": {}}


@pytest.mark.parametrize(
    "first, library, words",
    [
        ({"like": "oai"}, {}, r'c1.like: the library has no entry "oai"'),
        ({"variants": ["aoi", "AOI"]}, {}, r'variants.AOI.like: .* Did you mean "aoi"'),
        ({"variants": ["aoi", "aoi"]}, {}, "more than once"),
        ({"variants": []}, {}, "give at least 1"),
        ({"like": "a"}, {"a": {"like": "b"}, "b": {"like": "a"}}, "circle: b -> a -> b"),
        ({"like": "e0"}, LONG_CHAIN, "over 20 entries"),
        ({"variants": ["a"]}, {"a": {"variants": ["aoi"]}}, "only a step can take"),
        ({"like": "a"}, {"a": {"variants": ["a"]}}, "only a step can take"),
        ({"like": "aoi"}, {"aoi": {"detects": {"vod": 1}}}, r"^library.aoi.detects.vod: "),
    ],
)
def test_a_faulty_like_is_refused(first, library, words):
    with pytest.raises(ModelError, match=words):
        optimizer.load(line(first, {"like": "aoi"}, library={"aoi": AOI} | library))


def test_an_unused_entry_gets_a_warning():
    (warning,) = optimizer.check(shared(library={"aoi": AOI, "quick": AOI, "xray": {}}))
    assert warning.startswith("library.xray: has no effect")
