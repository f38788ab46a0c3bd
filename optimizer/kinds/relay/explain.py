"""What there is to say of a relay's design: the errors along its line, or what arrives."""

from typing import Any

from optimizer.core.choices import Design
from optimizer.core.protocol import Remarks, Table
from optimizer.kinds.relay.binary import BinaryRelay
from optimizer.kinds.relay.read_back import effective
from optimizer.kinds.relay.symbols import SymbolRelay

MOST_ROWS = 30


def along_the_line(relay: BinaryRelay, design: Design) -> Remarks:
    """The two rates as the message leaves each station."""
    line = relay.line(design)
    reached = relay.delivered(line)
    along = [
        {"station": name, "p_miss": float(there.misses), "p_false": float(there.acts_falsely)}
        for name, there in zip(line.names, reached[1:], strict=True)
    ]
    details: dict[str, Any] = {"along": along}
    if relay.read_back.compare_with == "predecessor":
        stations = effective(line.channels, relay.read_back, line.checks)
        details["effective_stations"] = [[float(s.acts), float(s.acts_falsely)] for s in stations]
    errors = reached[-1].misses + reached[-1].acts_falsely
    if relay.read_back.rank == 1 and errors:
        # The stationary distribution of the line as a Markov chain of two states.
        details["endless_acts"] = float(reached[-1].acts_falsely / errors)
    rows = [[place, *entry.values()] for place, entry in enumerate(along, start=1)]
    # A long line is thinned out evenly, and keeps its last station.
    stride = len(rows) // MOST_ROWS + 1
    shown = rows[(len(rows) - 1) % stride :: stride]
    table = Table("Along the line", ["place", "station", "p_miss", "p_false"], shown)
    return Remarks((), [table], details)


def what_arrives(relay: SymbolRelay, design: Design) -> Remarks:
    """For each symbol sent, the chance of each at the end of the line."""
    matrix = relay.matrix(design).tolist()
    rows = [[symbol, *row] for symbol, row in zip(relay.symbols, matrix, strict=True)]
    table = Table("What arrives", ["sent", *(f"as {symbol}" for symbol in relay.symbols)], rows)
    return Remarks((), [table], {"matrix": matrix})
