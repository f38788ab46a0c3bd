"""The values that a choice may take. A domain checks a user's pick, and reads it into a design."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from optimizer.core.choices import pick_complaint, unknown_choice, variant_name
from optimizer.core.errors import Fault, listed, quoted, suggest
from optimizer.core.numbers import Given, Range


class Domain(ABC):
    @abstractmethod
    def faults(self, name: str, pick: Any) -> Iterator[Fault]:
        """What is wrong with this pick for the choice `name`. Places start at the choice."""

    @abstractmethod
    def read(self, pick: Any) -> Any:
        """A faultless pick as it stands in a design."""

    @abstractmethod
    def example(self, name: str) -> str:
        """What may follow --pick, for a message."""

    def held(self, pick: Any) -> Any:
        """A faultless pick as `Problem.held` has it."""
        return self.read(pick)

    @property
    def implied(self) -> Any:
        """What stands where the user picks nothing, or None if a pick is needed."""
        return None

    @property
    def continuous(self) -> bool:
        """Whether a pick can change by any small step."""
        return False


Domains = Mapping[str, Domain]
"""The domain of each choice of a model."""


@dataclass(frozen=True)
class Listed(Domain):
    """One of some named variants."""

    variants: tuple[str, ...]

    def faults(self, name: str, pick: Any) -> Iterator[Fault]:
        if complaint := pick_complaint(name, pick, {name: self.variants}):
            yield Fault((name,), complaint)

    def read(self, pick: Any) -> str:
        return str(pick)

    def example(self, name: str) -> str:
        return f"{name}={self.variants[0]}"

    @property
    def implied(self) -> str | None:
        return self.variants[0] if len(self.variants) == 1 else None


@dataclass(frozen=True)
class ListedNumbers(Listed):
    """One of some rising numbers. The variants are their `variant_name`s."""

    def faults(self, name: str, pick: Any) -> Iterator[Fault]:
        if complaint := Range().objection(pick):
            yield Fault((name,), complaint)
        elif variant_name(value := self.read(pick)) not in self.variants:
            nearest = sorted(self.variants, key=lambda variant: abs(float(variant) - value))[:2]
            remedy = f"Pick {' or '.join(sorted(nearest, key=float))}, or change its range."
            yield Fault((name,), f"{name} has no value {variant_name(value)}. {remedy}")

    def read(self, pick: Any) -> Any:
        value = Range().read(pick).value
        return int(value) if variant_name(value).lstrip("-").isdigit() else value


@dataclass(frozen=True)
class Numeric(Domain):
    """A number in a range: an integer if the range is whole, or else any point of the interval."""

    range: Range

    def faults(self, name: str, pick: Any) -> Iterator[Fault]:
        # A number in a model file has had a check of its own, which reports it once.
        if isinstance(pick, Given) and not pick.range.holds(pick.value):
            return
        if complaint := self.range.objection(pick):
            yield Fault((name,), complaint)

    def read(self, pick: Any) -> float:
        value = self.range.read(pick).value
        return int(value) if self.range.whole else float(value)

    def example(self, name: str) -> str:
        allowed = (value for value in (1, self.range.high) if self.range.holds(value))
        return f"{name}={next(allowed, (self.range.low + self.range.high) / 2):g}"

    @property
    def continuous(self) -> bool:
        return not self.range.whole


@dataclass(frozen=True)
class Order(Domain):
    """Each of some names once, in any order: a list, or text with commas."""

    names: tuple[str, ...]

    def faults(self, name: str, pick: Any) -> Iterator[Fault]:
        if sorted(self.read(pick)) != sorted(self.names):
            got, wanted = quoted(listed(self.read(pick))), listed(self.names)
            yield Fault((name,), f"got {got}; name each of {wanted} once, with commas.")

    def read(self, pick: Any) -> list[str]:
        entries = pick if isinstance(pick, list | tuple) else str(pick).split(",")
        return [str(entry).strip() for entry in entries]

    def example(self, name: str) -> str:
        return f"{name}={','.join(self.names)}"


@dataclass(frozen=True)
class Rising(Domain):
    """A fixed count of numbers, none below the one before: a list, or text with commas."""

    count: int
    meaning: str
    """What the numbers are, for a message."""

    def faults(self, name: str, pick: Any) -> Iterator[Fault]:
        entries = self._entries(pick)
        if not all(Range().holds(Range().read(entry).value) for entry in entries):
            for entry in entries:
                yield from Numeric(Range()).faults(name, entry)
            return
        numbers = self.read(pick)
        if len(numbers) != self.count or numbers != sorted(numbers):
            got = quoted(listed(entries))
            yield Fault(
                (name,), f"got {got}; expected {self.count} rising numbers: {self.meaning}."
            )

    def read(self, pick: Any) -> list[float]:
        return [Numeric(Range()).read(entry) for entry in self._entries(pick)]

    def example(self, name: str) -> str:
        return f"{name}={','.join(map(str, range(self.count)))}"

    @property
    def continuous(self) -> bool:
        return True

    @staticmethod
    def _entries(pick: Any) -> list[Any]:
        if isinstance(pick, str):
            return list(pick.strip("[] ").split(","))
        return list(pick) if isinstance(pick, list | tuple) else [pick]


@dataclass(frozen=True)
class Parts(Domain):
    """A choice of several parts, such as money for two purposes. `a.b` picks the part b of a."""

    parts: Domains
    defaults: Mapping[str, Any] = field(default_factory=dict)
    """What stands for a part that a pick leaves out."""

    def faults(self, name: str, pick: Any) -> Iterator[Fault]:
        if not isinstance(pick, Mapping):
            remedy = f"pick its parts, as in --pick {self.example(name)}."
            yield Fault((name,), f"got {quoted(pick)}; {remedy}")
            return
        for key, value in pick.items():
            part = str(key)
            if part not in self.parts:
                remedy = suggest(part, self.parts)
                yield Fault((name, key), f"{name} has no part {quoted(key)}. {remedy}")
                continue
            for fault in self.parts[part].faults(part, value):
                yield replace(fault, place=(name, *fault.place))

    def read(self, pick: Any) -> dict[str, Any]:
        given = {**self.defaults, **{str(key): value for key, value in pick.items()}}
        return {key: part.read(given[key]) for key, part in self.parts.items() if key in given}

    def held(self, pick: Any) -> dict[str, Any]:
        """A part that is left out stays open."""
        return {str(key): self.parts[str(key)].held(value) for key, value in pick.items()}

    def example(self, name: str) -> str:
        key, part = next(iter(self.parts.items()))
        return part.example(f"{name}.{key}")

    @property
    def continuous(self) -> bool:
        return any(part.continuous for part in self.parts.values())


def listed_domains(choices: Mapping[str, tuple[str, ...]]) -> dict[str, Domain]:
    return {name: Listed(variants) for name, variants in choices.items()}


def pick_faults(picks: Mapping[str, Any], domains: Domains) -> Iterator[Fault]:
    for name, pick in picks.items():
        if name in domains:
            yield from domains[name].faults(name, pick)
        else:
            yield Fault((name,), unknown_choice(name, domains))
