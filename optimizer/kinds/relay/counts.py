"""The whole numbers of a relay: its checks, and the repeats of each station."""

from optimizer.core.choices import Design
from optimizer.core.domains import Domain, Listed
from optimizer.kinds.relay.spec import CountRange, RelaySpec, Station

CHECKS = "checks"


def count_name(station: str) -> str:
    """The name of the number of a station's repeats."""
    return f"{station}.count"


class Counts:
    """Each number by its name. It is a choice of that name if the model gives it a range."""

    def __init__(self, spec: RelaySpec) -> None:
        written = {CHECKS: spec.read_back.checks if spec.read_back else 0}
        for name, station in spec.stations.items():
            written[count_name(name)] = station.count if isinstance(station, Station) else 1
        self.ranges = {name: _as_range(number) for name, number in written.items()}
        """The values that each may take."""
        self.chosen = [name for name, number in written.items() if isinstance(number, CountRange)]
        repeats = [self.ranges[count_name(name)] for name in spec.stations]
        self.fewest_stations = sum(values.start for values in repeats)
        self.most_stations = sum(values.stop - 1 for values in repeats)

    def domains(self) -> dict[str, Domain]:
        return {name: Listed(tuple(map(str, self.ranges[name]))) for name in self.chosen}

    def checks(self, design: Design) -> int:
        """How many read-backs each station may make."""
        return self._value(design, CHECKS)

    def repeats(self, design: Design, station: str) -> int:
        """How many of this station stand in a row."""
        return self._value(design, count_name(station))

    def _value(self, design: Design, name: str) -> int:
        return int(design.get(name, self.ranges[name].start))


def _as_range(number: int | CountRange) -> range:
    if isinstance(number, CountRange):
        return range(number.min, number.max + 1)
    return range(number, number + 1)
