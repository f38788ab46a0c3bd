"""A second evaluator, written from the rules of the language. It shares no code with the product.

It follows each state by name through plain dicts, in decimals of 100 digits. That is exact for all
purposes here, and unlike fractions it can take the root in a false alarm rate.
"""

import itertools
import math
from decimal import Context, Decimal, localcontext
from functools import cache, reduce

import numpy as np

SCRAP = "scrap"
CLEAN = frozenset()
"""A state is a set of (type, whether it is hard)."""
SEVERAL = frozenset([("several", False)])
ZERO, ONE = Decimal(0), Decimal(1)
PRECISE = Context(prec=100)
ADDED_MISSES = {"low": 20, "moderate": 7, "high": 2, "complete": 1}


class Endless(Exception):
    pass


class Paths:
    """Some paths: their chance, and their time, squared time, cost and hours, weighted by it."""

    __slots__ = ("chance", "cost", "hours", "square", "time")

    def __init__(self, chance, time=ZERO, square=ZERO, cost=ZERO, hours=ZERO):
        self.chance, self.time, self.square = chance, time, square
        self.cost, self.hours = cost, hours

    @classmethod
    def run(cls, mean, variance, cost, hours):
        return cls(ONE, mean, mean * mean + variance, cost, hours)

    def __add__(self, other):
        return Paths(
            self.chance + other.chance,
            self.time + other.time,
            self.square + other.square,
            self.cost + other.cost,
            self.hours + other.hours,
        )

    def __mul__(self, other):
        p, q = self.chance, other.chance
        return Paths(
            p * q,
            self.time * q + p * other.time,
            self.square * q + 2 * self.time * other.time + p * other.square,
            self.cost * q + p * other.cost,
            self.hours * q + p * other.hours,
        )

    def looped(self):
        """These paths any number of times over."""
        if 1 - self.chance < Decimal("1e-70"):
            raise Endless
        n = 1 / (1 - self.chance)
        square = self.square * n**2 + 2 * self.time**2 * n**3
        return Paths(n, self.time * n**2, square, self.cost * n**2, self.hours * n**2)

    def beside(self, other, wait):
        """Moments cannot tell the time of parallel work, so the times add."""
        return self * other


def ticking(deadline, tick):
    """A stand-in for Paths, for fixed times: the chance at each tick, and last of being late."""
    late = round(deadline / tick) + 1

    class Ticks:
        def __init__(self, chance, at=0):
            self.masses = np.zeros(late + 1)
            self.masses[min(at, late)] = chance

        @classmethod
        def run(cls, mean, *_):
            return cls(1, round(float(mean) / tick))

        @classmethod
        def of(cls, masses):
            paths = cls(0)
            paths.masses = np.append(masses[:late], masses[late:].sum())
            return paths

        def __add__(self, other):
            return self.of(self.masses + other.masses)

        def __mul__(self, other):
            return self.of(np.convolve(self.masses, other.masses))

        def looped(self):
            total, power = Ticks(1), self
            while power.masses.sum() > 1e-18:
                total, power = total + total * power, power * power
            return total

        def beside(self, other, wait):
            order = slice(None, None, 1 if wait == "all" else -1)
            both = self.masses[order].cumsum() * other.masses[order].cumsum()
            return self.of(np.diff(both, prepend=0)[order])

    return Ticks


def gather(pairs):
    ends = {}
    for end, paths in pairs:
        ends[end] = ends[end] + paths if end in ends else paths
    return ends


def then(ends, onward):
    def pairs():
        for state, paths in ends.items():
            if state == SCRAP:
                yield SCRAP, paths
            else:
                yield from ((end, paths * more) for end, more in onward(state).items())

    return gather(pairs())


def types_of(state):
    return frozenset(name for name, _ in state)


def named(label):
    return frozenset() if label == "clean" else frozenset(label.split("+"))


class Oracle:
    def __init__(self, model, design=(), paths=Paths):
        self.model, self.design, self.paths = model, dict(design), paths
        self.types = list(model["defects"])
        self.combine = model.get("combine", "independent")
        self.sets = self.combine in ("independent", "single")
        self.levels = [levels[design[name]] for name, levels in model.get("factors", {}).items()]
        self.known = {}

    def metrics(self):
        with localcontext(PRECISE):
            ends = self.ends()
            total = reduce(Paths.__add__, ends.values())

            def chance(holds):
                return sum(p.chance for end, p in ends.items() if end != SCRAP and holds(end))

            found = {
                "damage": sum(self.loss(end) * paths.chance for end, paths in ends.items()),
                "time": total.time,
                "time_variance": total.square - total.time**2,
                "cost": total.cost,
                "hours": total.hours,
                "fixed_cost": self.fixed_cost(),
                "p_clean": chance(lambda end: not end),
                "p_defective": chance(bool),
                "p_scrap": ends[SCRAP].chance if SCRAP in ends else 0,
            }
            for name in self.types:
                found[f"p_defect.{name}"] = chance(lambda end, name=name: name in types_of(end))
            each = found["damage"] + found["cost"]
            found["total_cost"] = found["fixed_cost"] + self.number(self.model.get("volume")) * each
            return {name: float(value) for name, value in found.items()}

    def ends(self):
        start = self.weighted(self.with_errors(CLEAN, self.model.get("incoming")))
        return then(start, lambda state: self.block(self.model["process"], state))

    def number(self, given):
        """A number as it was typed, or a product with a factor's parameters."""
        scope = {name: value for level in self.levels for name, value in level.items()}
        parts = str(given or 0).split(" * ")
        return math.prod(Decimal(str(scope.get(part, part))) for part in parts)

    def rate(self, given, name):
        return self.number(given.get(name) if isinstance(given, dict) else given)

    def defect(self, name, key):
        given = self.model["defects"][name]
        return self.number((given if isinstance(given, dict) else {"loss": given}).get(key))

    def loss(self, end):
        if end == SCRAP:
            return self.number(self.model.get("scrap_loss"))
        if end == SEVERAL:
            return self.number(self.model["several_loss"])
        for entry in self.model.get("damage", ()):
            if set(entry["defects"]) == types_of(end):
                return self.number(entry["loss"])
        return sum(self.defect(name, "loss") for name in types_of(end))

    def fixed_cost(self):
        def mentioned(node):
            if isinstance(node, dict) and "choose" in node:
                return mentioned(node["options"][self.design[node["choose"]]])
            if isinstance(node, dict | list):
                parts = node.values() if isinstance(node, dict) else node
                return {name for part in parts for name in mentioned(part)}
            return {node} & self.model["steps"].keys()

        payers = [*map(self.keys, mentioned(self.model["process"])), *self.levels]
        return sum(self.number(payer.get("fixed_cost")) for payer in payers)

    def keys(self, name):
        steps, leader = self.model["steps"], name
        while "same_as" in steps[leader]:
            leader = steps[leader]["same_as"]
        variants = steps[name].get("variants")
        return steps[name] | (variants[self.design[leader]] if variants else {})

    def spent(self, keys):
        time = keys.get("time")
        time = time if isinstance(time, dict) else {"mean": time}
        mean = self.number(time["mean"])
        variance = mean**2 if time.get("law") == "exponential" else time.get("variance")
        others = (variance, keys.get("cost"), keys.get("uses", {}).get("hours"))
        return self.paths.run(mean, *map(self.number, others))

    def weighted(self, chances):
        return gather((end, self.paths(chance)) for end, chance in chances if chance)

    def union(self, came, added):
        if self.sets:
            both = came | added
            return both - {(name, False) for name, hard in both if hard}
        if came and added and came != added and self.combine == "lumped":
            return SEVERAL
        return came or added

    def occurrences(self, name, chance):
        hard = self.defect(name, "hard")
        ways = [((name, False), chance * (1 - hard)), ((name, True), chance * hard)]
        return [(frozenset([defect]), p) for defect, p in ways if p]

    def any_of(self, state, options):
        """Add one pick from each list of options to a state, independently."""
        ways = {state: ONE}
        for choices in options:
            before, ways = ways, {}
            for (old, p), (new, q) in itertools.product(before.items(), choices):
                if q:
                    ways[both] = ways.get(both := self.union(old, new), 0) + p * q
        return list(ways.items())

    def with_errors(self, state, errors):
        rates = {name: self.rate(errors, name) for name in self.types}
        each = [self.occurrences(name, rate) for name, rate in rates.items()]
        if self.combine != "independent":
            one = [way for ways in each for way in ways]
            return self.any_of(state, [[(CLEAN, 1 - sum(rates.values())), *one]])
        pairs = zip(rates.values(), each, strict=True)
        return self.any_of(state, [[(CLEAN, 1 - rate), *ways] for rate, ways in pairs])

    def by_matrix(self, matrix, state):
        rows = {named(label): row for label, row in matrix.items()}
        row = {named(to): self.number(p) for to, p in rows.get(types_of(state), {}).items()}
        row.setdefault(types_of(state), 1 - sum(row.values()))
        for target, chance in row.items():
            if target == {"several"}:
                yield SEVERAL, chance
                continue
            kept = frozenset(defect for defect in state if defect[0] in target)
            new = [self.occurrences(name, ONE) for name in target - types_of(state)]
            yield from ((end, chance * p) for end, p in self.any_of(kept, new))

    def work(self, name, state):
        keys = self.keys(name)
        if "matrix" in keys:
            ends = self.weighted(self.by_matrix(keys["matrix"], state))
        else:
            fixes = {defect: self.rate(keys.get("fixes"), defect[0]) for defect in state}
            left = [[(CLEAN, fix), (frozenset([d]), 1 - fix)] for d, fix in fixes.items()]
            ends = {}
            for kept, p in self.any_of(CLEAN, left):
                if (name, kept) not in self.known:
                    self.known[name, kept] = self.with_errors(kept, keys.get("errors"))
                for end, q in self.known[name, kept]:
                    ends[end] = ends.get(end, 0) + p * q
            ends = self.weighted(ends.items())
        spent = self.spent(keys)
        return {end: paths * spent for end, paths in ends.items()}

    def pass_chance(self, keys, state):
        def miss(chance):
            n = ADDED_MISSES.get(keys.get("dependence"))
            return (1 + (n - 1) * chance) / n if n else chance

        plain = frozenset(name for name, hard in state if not hard)
        chance = math.prod(
            miss(1 - self.rate(keys.get("detects_hard"), name)) for name in types_of(state) - plain
        )
        if "passes" in keys:
            table = {named(label): self.number(p) for label, p in keys["passes"].items()}
            return chance * (miss(table.get(plain, ONE)) if plain else table.get(plain, ONE))
        chance *= math.prod(miss(1 - self.rate(keys.get("detects"), name)) for name in plain)
        false_alarm = keys.get("false_alarm")
        if state and not self.sets:
            return chance
        if isinstance(false_alarm, dict):
            absent = set(self.types) - types_of(state)
            return chance * math.prod(1 - self.rate(false_alarm, name) for name in absent)
        watched = {n for n in self.types if self.rate(keys.get("detects"), n)} or set(self.types)
        share = Decimal(len(watched - types_of(state))) / len(watched)
        return chance * _power(1 - self.number(false_alarm), share)

    def look(self, name, state):
        """The verdicts of a check, True for a pass."""
        if (name, state, "look") not in self.known:
            keys = self.keys(name)
            passes = self.pass_chance(keys, state)
            verdicts = self.weighted([(True, passes), (False, 1 - passes)])
            self.known[name, state, "look"] = {v: p * self.spent(keys) for v, p in verdicts.items()}
        return self.known[name, state, "look"]

    def stay(self, state):
        return {state: self.paths(ONE)}

    def block(self, block, state):
        key = (block if isinstance(block, str) else id(block), state, "block")
        if key not in self.known:
            self.known[key] = self._block(block, state)
        return self.known[key]

    def _block(self, block, state):
        if isinstance(block, str):
            return self.work(block, state)
        if not block or isinstance(block, list):
            ends = self.stay(state)
            for part in block or ():
                ends = then(ends, lambda now, part=part: self.block(part, now))
            return ends
        if "choose" in block:
            return self.block(block["options"][self.design[block["choose"]]], state)
        if "branch" in block:
            arms = block["branch"]
            taken = self.weighted(enumerate(self.number(arm["probability"]) for arm in arms))
            return then(taken, lambda index: self.block(arms[index]["do"], state))
        if "test" in block:
            verdicts = self.look(block["test"], state)
            return then(verdicts, lambda ok: self.block(block.get("pass" if ok else "fail"), state))
        if "parallel" in block or "need" in block:
            return then(self.vote(block), lambda left: self.stay(self.union(state, left)))
        if "repeat" in block:
            return self.repeated(block["do"], block["repeat"], state)
        if block.get("sees", "own" if "do" in block else "all") == "all":
            return self.gate(block, state)
        if (id(block), "own") not in self.known:
            self.known[id(block), "own"] = self.gate(block, CLEAN)
        return then(self.known[id(block), "own"], lambda left: self.stay(self.union(state, left)))

    def repeated(self, block, count, state):
        if count == 1:
            return self.block(block, state)
        if (key := (id(block), count, state)) not in self.known:
            first = self.repeated(block, count // 2, state)
            self.known[key] = then(first, lambda s: self.repeated(block, count - count // 2, s))
        return self.known[key]

    def vote(self, block):
        copies = block.get("parallel") or [block["do"]] * block["repeat"]
        need, count = block.get("need", "all"), len(copies)
        need = {"all": count, "any": 1, "majority": count // 2 + 1}.get(need, need)

        def verdict(states):
            if SCRAP in states:
                return SCRAP
            left = reduce(self.union, states)
            if need == count:
                return left
            return frozenset(d for d in left if sum(d[0] not in types_of(s) for s in states) < need)

        def join(one, other):
            return one * other if "repeat" in block else one.beside(other, block.get("wait", "all"))

        stories = itertools.product(*(self.block(copy, CLEAN).items() for copy in copies))
        pairs = (zip(*story, strict=True) for story in stories)
        return gather((verdict(states), reduce(join, paths)) for states, paths in pairs)

    def gate(self, gate, entry):
        """A graph whose nodes are (checks so far, state), and whose ends are states or SCRAP."""
        how, most = gate.get("on_reject", "redo"), gate.get("max_checks")

        def rejected(count, state):
            if how == "scrap" or (count == most and gate.get("when_exhausted") != "pass"):
                return self.stay(SCRAP)
            if count == most:
                return self.stay(state)
            ends = self.block(gate.get("rework"), entry if how == "redo" else state)
            if how == "redo":
                ends = then(ends, lambda now: self.block(gate.get("do"), now))
            if not gate.get("recheck", True):
                return ends
            return then(ends, lambda now: self.stay((count if most else 0, now)))

        def checked(count, state):
            verdicts = self.look(gate["check"], state)
            return then(verdicts, lambda ok: self.stay(state) if ok else rejected(count + 1, state))

        def sampled(state):
            share = self.number(gate.get("sample", 1))
            return self.weighted([((0, state), share), (state, 1 - share)])

        return solved(then(self.block(gate.get("do"), entry), sampled), checked)


def solved(start, onward):
    """Where paths end. Each node in turn is replaced by the ways out of it."""
    exits = {}

    def resolved(ways):
        for node, out in exits.items():
            if node in ways:
                first = ways.pop(node)
                ways = gather([*ways.items(), *((end, first * p) for end, p in out.items())])
        return ways

    while nodes := [node for node in start if isinstance(node, tuple)]:
        node = min(nodes, key=lambda node: node[0])
        ways = resolved(dict(onward(*node)))
        if node in ways:
            rounds = ways.pop(node).looped()
            ways = {end: rounds * paths for end, paths in ways.items()}
        exits[node] = ways
        start = resolved(start)
    return start


@cache
def _power(base, exponent):
    return base**exponent if exponent else ONE
