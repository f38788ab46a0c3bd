"""The relay kind: what lines of commands and lines of many symbols share."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domain, Domains, Listed, Order
from optimizer.core.errors import Fault, Place
from optimizer.core.origin import Origin
from optimizer.core.problem import Problem
from optimizer.core.slots import slot_domains, slot_faults
from optimizer.kinds.relay.spec import CountRange, RelaySpec, Station, counts

MOST_STATIONS = 10_000


class RelayProblem(Problem[RelaySpec]):
    """Creating one gives the subclass for commands or for symbols."""

    spec_type = RelaySpec
    takes_rules = True

    def __new__(cls, spec: RelaySpec, origin: Origin) -> Any:
        from optimizer.kinds.relay.binary import CommandRelay
        from optimizer.kinds.relay.symbols import SymbolRelay

        form: Any = CommandRelay if spec.symbols is None else SymbolRelay
        return super().__new__(form)

    @property
    @abstractmethod
    def options(self) -> Mapping[str, Mapping[str, Any]]:
        """What may stand at each station."""

    @abstractmethod
    def _figure_faults(self, station: Station, place: Place) -> Iterator[Fault]: ...

    @cached_property
    def counted(self) -> dict[str, int | CountRange]:
        """Each whole number that is a choice if it has a range, by the name of that choice."""
        read_back = self.spec.read_back
        return {"checks": read_back.checks if read_back else 0} | {
            f"{name}.count": station.count if isinstance(station, Station) else 1
            for name, station in self.spec.stations.items()
        }

    @cached_property
    def domains(self) -> Domains:
        domains: dict[str, Domain] = {
            name: Listed(tuple(map(str, counts(counted))))
            for name, counted in self.counted.items()
            if isinstance(counted, CountRange)
        }
        domains |= slot_domains(self.options)
        if self.spec.order == "free":
            domains["order"] = Order(tuple(self.spec.stations))
        return domains

    def number(self, design: Design, name: str) -> int:
        return int(design.get(name, counts(self.counted[name]).start))

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.relay.charts import charts

        return charts(self, subject)

    def faults(self) -> Iterator[Fault]:
        spec = self.spec
        if not spec.stations:
            yield Fault(("stations",), "is empty. Add a station.")
        for name, station in spec.stations.items():
            place = ("stations", name)
            yield from slot_faults(self, station, place, self._figure_faults, ("count",))
            if name in (*self.counted, "order"):
                yield Fault(place, "has the name of a choice of the relay. Rename it.")
        places = [("read_back", "checks"), *(("stations", n, "count") for n in spec.stations)]
        for where, counted in zip(places, self.counted.values(), strict=True):
            if not counts(counted):
                yield Fault(where, "has a min above its max. Swap them.")
        length = sum(counts(self.counted[f"{name}.count"]).stop - 1 for name in spec.stations)
        if length > MOST_STATIONS:
            message = f"the line has up to {length:,} stations; the most is {MOST_STATIONS:,}."
            yield Fault(("stations",), message + " Lower the counts.")
