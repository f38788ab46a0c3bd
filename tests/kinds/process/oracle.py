"""A second evaluator, written from the rules of the language. It shares no code with the product.

It follows each state by name through plain dicts, in decimals of 100 digits. That is exact for all
purposes here, and unlike fractions it can take the root in a false alarm rate.
"""

import itertools
import math
from dataclasses import dataclass
from decimal import Context, Decimal, localcontext
from functools import cache, reduce

import numpy as np


@dataclass(frozen=True)
class Scrap:
    """An end, with the gate's own loss if it has one."""

    loss: object = None


SCRAP = Scrap()
CLEAN = frozenset()
"""A state is a set of (type, whether it is hard)."""
SEVERAL = frozenset([("several", False)])
ZERO, ONE = Decimal(0), Decimal(1)
PRECISE = Context(prec=100)
ADDED_MISSES = {"low": 20, "moderate": 7, "high": 2, "complete": 1}


class Endless(Exception):
    pass


class Paths:
    """Some paths: their chance, and their time, squared time and other amounts, weighted by it."""

    __slots__ = ("amounts", "chance", "square", "time")

    def __init__(self, chance, time=ZERO, square=ZERO, amounts=None):
        self.chance, self.time, self.square = chance, time, square
        self.amounts = amounts or {}

    @classmethod
    def run(cls, mean, variance, amounts):
        return cls(ONE, mean, mean * mean + variance, {n: a for n, a in amounts.items() if a})

    def __add__(self, other):
        amounts = weighted_sum(self.amounts, 1, other.amounts, 1)
        return Paths(
            self.chance + other.chance, self.time + other.time, self.square + other.square, amounts
        )

    def __mul__(self, other):
        p, q = self.chance, other.chance
        return Paths(
            p * q,
            self.time * q + p * other.time,
            self.square * q + 2 * self.time * other.time + p * other.square,
            weighted_sum(self.amounts, q, other.amounts, p),
        )

    def looped(self):
        """These paths any number of times over."""
        if 1 - self.chance < Decimal("1e-70"):
            raise Endless
        n = 1 / (1 - self.chance)
        square = self.square * n**2 + 2 * self.time**2 * n**3
        return Paths(n, self.time * n**2, square, weighted_sum(self.amounts, n**2, {}, 0))

    def beside(self, other, wait):
        """Moments cannot tell the time of parallel work, so the times add."""
        return self * other


def weighted_sum(first, p, second, q):
    total = {name: amount * p for name, amount in first.items()}
    for name, amount in second.items():
        total[name] = total.get(name, 0) + amount * q
    return total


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
            if isinstance(state, Scrap):
                yield state, paths
            else:
                yield from ((end, paths * more) for end, more in onward(state).items())

    return gather(pairs())


def types_of(state):
    return frozenset(name for name, _ in state)


def after_failure(chance, level):
    n = ADDED_MISSES.get(level)
    return (1 + (n - 1) * chance) / n if n else chance


def named(label):
    return frozenset() if label == "clean" else frozenset(label.split("+"))


class Oracle:
    """For a model with products: the whole, or with `product` that one alone."""

    def __init__(self, model, design=(), paths=Paths, product=None):
        self.model, self.design, self.paths = model, dict(design), paths
        self.types = list(model["defects"])
        self.combine = model.get("combine", "independent")
        self.sets = self.combine in ("independent", "single")
        self.levels = [levels[design[name]] for name, levels in model.get("factors", {}).items()]
        self.products = {} if product else model.get("products", {})
        setters = [model.get("parameters", {}), *self.levels]
        setters += [model["products"][product]] if product else []
        self.scope = {name: value for setter in setters for name, value in setter.items()}
        self.known = {}

    def metrics(self):
        """With `copies`: how many of each step the takt asks for."""
        with localcontext(PRECISE):
            means = {
                name: Oracle(self.model, self.design, product=name).means()
                for name in self.products
            }
            whole = {} if means else self.means()
            for name, own in means.items():
                whole = weighted_sum(whole, 1, own, self.number(self.products[name]["share"]))
            copies = {step: self.copies(whole[f"time.{step}"]) for step in self.used_steps()}
            found = self.derived(whole, copies)
            for name, own in means.items():
                found |= {f"product.{name}.{m}": v for m, v in self.derived(own, copies).items()}
            return {name: float(value) for name, value in found.items()} | {"copies": copies}

    def means(self):
        """All that is an expected value per item started."""
        ends = self.ends()
        total = reduce(Paths.__add__, ends.values())
        delivered = {end: paths for end, paths in ends.items() if not isinstance(end, Scrap)}

        def chance(holds):
            return sum(paths.chance for end, paths in delivered.items() if holds(end))

        amounts = ["cost", "hours", *(f"time.{step}" for step in self.model["steps"])]
        own_loss = sum(self.loss(end) * paths.chance for end, paths in ends.items())
        found = {name: total.amounts.get(name, ZERO) for name in amounts} | {
            "damage": own_loss + total.amounts.get("scrapped parts", 0),
            "time": total.time,
            "square": total.square,
            "p_clean": chance(lambda end: not end),
            "p_defective": chance(bool),
            "p_scrap": sum(paths.chance for end, paths in ends.items() if end not in delivered),
        }
        for name in self.types:
            found[f"p_defect.{name}"] = chance(lambda end, name=name: name in types_of(end))
        return found

    def derived(self, means, copies):
        delivered = means["p_clean"] + means["p_defective"]
        found = means | {
            f"per_delivered.{name}": value / delivered if delivered else Decimal("inf")
            for name, value in means.items()
        }
        found["time_variance"] = means["square"] - means["time"] ** 2
        payers = [(self.keys(step), count) for step, count in copies.items()]
        payers += [(level, 1) for level in self.levels]
        for name in ("capital", "fixed_cost"):
            found[name] = sum(count * self.number(keys.get(name)) for keys, count in payers)
        found["fixed_cost"] += found["capital"] / self.number(self.model.get("years", 1))
        if "volume_delivered" in self.model:
            each = found["per_delivered.damage"] + found["per_delivered.cost"]
            running = self.number(self.model["volume_delivered"]) * each
        else:
            running = self.number(self.model.get("volume")) * (means["damage"] + means["cost"])
        return found | {"total_cost": found["fixed_cost"] + running}

    def copies(self, time):
        if "takt" not in self.model:
            return 1
        return max(1, math.ceil(round(time / self.number(self.model["takt"]), 50)))

    def ends(self):
        start = self.weighted(self.with_errors(CLEAN, self.model.get("incoming")))
        return then(start, lambda state: self.block(self.model["process"], state))

    def number(self, given):
        """A number as it was typed, or one that is multiplied by parameters."""
        parts = str(given or 0).split(" * ")
        return math.prod(Decimal(str(self.scope.get(part, part))) for part in parts)

    def rate(self, given, name):
        return self.number(given.get(name) if isinstance(given, dict) else given)

    def defect(self, name, key):
        given = self.model["defects"][name]
        return self.number((given if isinstance(given, dict) else {"loss": given}).get(key))

    def loss(self, end):
        if isinstance(end, Scrap):
            return self.number(self.model.get("scrap_loss") if end.loss is None else end.loss)
        if end == SEVERAL:
            return self.number(self.model["several_loss"])
        for entry in self.model.get("damage", ()):
            if set(entry["defects"]) == types_of(end):
                return self.number(entry["loss"])
        return sum(self.defect(name, "loss") for name in types_of(end))

    def used_steps(self):
        def mentioned(node):
            if isinstance(node, dict) and "choose" in node:
                return mentioned(node["options"][self.design[node["choose"]]])
            if isinstance(node, dict | list):
                parts = node.values() if isinstance(node, dict) else node
                return {name for part in parts for name in mentioned(part)}
            return {node} & self.model["steps"].keys()

        return mentioned(self.model["process"])

    def keys(self, name):
        steps, leader = self.model["steps"], name
        while "same_as" in steps[leader]:
            leader = steps[leader]["same_as"]
        variants = steps[name].get("variants")
        return steps[name] | (variants[self.design[leader]] if variants else {})

    def spent(self, name):
        keys = self.keys(name)
        time = keys.get("time")
        time = time if isinstance(time, dict) else {"mean": time}
        mean = self.number(time["mean"])
        variance = mean**2 if time.get("law") == "exponential" else time.get("variance")
        amounts = {
            "cost": self.number(keys.get("cost")),
            "hours": self.number(keys.get("uses", {}).get("hours")),
            f"time.{name}": mean,
        }
        return self.paths.run(mean, self.number(variance), amounts)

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

    def with_errors(self, state, errors, level=None):
        rates = {name: self.rate(errors, name) for name in self.types}
        rates = {name: rate and after_failure(rate, level) for name, rate in rates.items()}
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

    def work(self, name, state, alarms=None):
        """With `alarms`, the fixes act only on those types."""
        keys = self.keys(name)
        if "matrix" in keys:
            ends = self.weighted(self.by_matrix(keys["matrix"], state))
        else:
            fixable = types_of(state) if alarms is None else alarms
            fixes = {d: self.rate(keys.get("fixes"), d[0]) * (d[0] in fixable) for d in state}
            left = [[(CLEAN, fix), (frozenset([d]), 1 - fix)] for d, fix in fixes.items()]
            depends = keys.get("dependence")
            is_misled = isinstance(depends, dict) and depends["on"] in types_of(state)
            level = depends["level"] if is_misled else None
            ends = {}
            for kept, p in self.any_of(CLEAN, left):
                if (key := (name, kept, level)) not in self.known:
                    self.known[key] = self.with_errors(kept, keys.get("errors"), level)
                for end, q in self.known[key]:
                    ends[end] = ends.get(end, 0) + p * q
            ends = self.weighted(ends.items())
        spent = self.spent(name)
        return {end: paths * spent for end, paths in ends.items()}

    def pass_chance(self, keys, state):
        if "passes" not in keys:
            return math.prod(self.quiet_chances(keys, state).values())
        level = keys.get("dependence")
        plain = frozenset(name for name, hard in state if not hard)
        chance = math.prod(
            after_failure(1 - self.rate(keys.get("detects_hard"), name), level)
            for name in types_of(state) - plain
        )
        written = {named(label): self.number(p) for label, p in keys["passes"].items()}
        return chance * after_failure(written.get(plain, ONE), level if plain else None)

    def quiet_chances(self, keys, state):
        """For each type that may raise an alarm, the chance that it does not."""
        quiet = {
            name: after_failure(
                1 - self.rate(keys.get("detects_hard" if hard else "detects"), name),
                keys.get("dependence"),
            )
            for name, hard in state
        }
        if state and not self.sets:
            return quiet
        false_alarm = keys.get("false_alarm")
        absent = set(self.types) - types_of(state)
        if isinstance(false_alarm, dict):
            return quiet | {name: 1 - self.rate(false_alarm, name) for name in absent}
        watched = {n for n in self.types if self.rate(keys.get("detects"), n)} or set(self.types)
        each = _power(1 - self.number(false_alarm), ONE / len(watched))
        return quiet | dict.fromkeys(watched & absent, each)

    def alarms(self, name, state):
        """The sets of types that raise an alarm at a check."""
        quiet = self.quiet_chances(self.keys(name), state)
        options = [[((), chance), ((kind,), 1 - chance)] for kind, chance in quiet.items()]
        stories = (list(zip(*story, strict=True)) for story in itertools.product(*options))
        sets = self.weighted((frozenset(sum(kinds, ())), math.prod(ps)) for kinds, ps in stories)
        return {kinds: paths * self.spent(name) for kinds, paths in sets.items()}

    def look(self, name, state):
        """The verdicts of a check, True for a pass."""
        if (name, state, "look") not in self.known:
            keys = self.keys(name)
            passes = self.pass_chance(keys, state)
            verdicts = self.weighted([(True, passes), (False, 1 - passes)])
            self.known[name, state, "look"] = {v: p * self.spent(name) for v, p in verdicts.items()}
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
        if "assemble" in block:
            ends = self.stay(state)
            for parts in map(self.feeder, block["assemble"]):
                pairs = itertools.product(ends.items(), parts.items())
                ends = gather((self.union(old, new), p * q) for (old, p), (new, q) in pairs)
            return ends
        if "parallel" in block or "need" in block:
            return then(self.vote(block), lambda left: self.stay(self.union(state, left)))
        if "repeat" in block:
            return self.repeated(block["do"], block["repeat"], state)
        if block.get("sees", "own" if "do" in block else "all") == "all":
            return self.gate(block, state)
        if (id(block), "own") not in self.known:
            self.known[id(block), "own"] = self.gate(block, CLEAN)
        return then(self.known[id(block), "own"], lambda left: self.stay(self.union(state, left)))

    def feeder(self, line):
        start = (0, CLEAN)

        def attempt(*_):
            for end, paths in self.block(line, CLEAN).items():
                if isinstance(end, Scrap):
                    lost = self.paths.run(ZERO, ZERO, {"scrapped parts": self.loss(end)})
                    yield start, paths * lost
                else:
                    yield end, paths

        return solved(self.stay(start), lambda *_: gather(attempt()))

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
            if scrap := [state for state in states if isinstance(state, Scrap)]:
                return scrap[0]
            left = reduce(self.union, states)
            if need == count:
                return left
            return frozenset(d for d in left if sum(d[0] not in types_of(s) for s in states) < need)

        def join(one, other):
            return one * other if "repeat" in block else one.beside(other, block.get("wait", "all"))

        def followed(states):
            """What the copies leave, if each may repeat the one before it."""
            repeats = after_failure(ZERO, block.get("dependence"))
            ways = [(states[:1], ONE)]
            for own in states[1:]:
                on_its_own = [((*left, own), p * (1 - repeats)) for left, p in ways]
                ways = on_its_own + [
                    ((*left, left[-1]), p * repeats) for left, p in ways if repeats
                ]
            return self.weighted((verdict(left), p) for left, p in ways).items()

        stories = itertools.product(*(self.block(copy, CLEAN).items() for copy in copies))
        pairs = (zip(*story, strict=True) for story in stories)
        alone = ((states, reduce(join, paths)) for states, paths in pairs)
        return gather((end, paths * p) for states, paths in alone for end, p in followed(states))

    def gate(self, gate, entry):
        """A graph whose nodes are (checks so far, state), and whose ends are states or Scrap."""
        how, most = gate.get("on_reject", "redo"), gate.get("max_checks")

        def rejected(count, state, alarms=None):
            if how == "scrap" or (count == most and gate.get("when_exhausted") != "pass"):
                return self.stay(Scrap(gate.get("scrap_loss")))
            if count == most:
                return self.stay(state)
            if alarms is None:
                ends = self.block(gate.get("rework"), entry if how == "redo" else state)
            else:
                ends, rework = self.stay(state), gate["rework"]
                for step in rework if isinstance(rework, list) else [rework]:
                    ends = then(ends, lambda now, step=step: self.work(step, now, alarms))
            if how == "redo":
                ends = then(ends, lambda now: self.block(gate.get("do"), now))
            if not gate.get("recheck", True):
                return ends
            return then(ends, lambda now: self.stay((count if most else 0, now)))

        def checked(count, state):
            if gate.get("repairs") == "found":
                return then(
                    self.alarms(gate["check"], state),
                    lambda kinds: rejected(count + 1, state, kinds) if kinds else self.stay(state),
                )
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
