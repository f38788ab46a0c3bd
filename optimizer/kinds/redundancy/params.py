"""The tuning of redundancy allocation."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RedundancyParams:
    """It changes how long a proof takes and how much memory, never what is proved."""

    first_width: int = 16
    """Labels kept in each layer of the first pass, which only has to find a good design."""
    widening: int = 8
    """Each pass is so many times as wide as the last."""
    first_steps: int = 128
    """Steps of each staircase of the bounds in the first pass."""
    refining: int = 4
    """Each pass has so many times as many steps as the last."""
    most_stored: int = 50_000_000
    """Labels of all layers together, or numbers in one layer's labels."""
    cells_at_once: int = 1_000_000
    """Numbers in one array of candidate labels."""
    untimed_cells: int = 1_000_000
    """A first pass with no more numbers than this ends even if time is up, to give a design."""
    untimed_subsystems: int = 50
    """But only in a model with at most so many subsystems, each of which has an overhead."""
    spares_growth: int = 4
    """A trial cap allows so many spares of a type, then the square of that, and so on."""
    many_configurations: float = 1e6
    """A subsystem with more takes seconds to list in full, and so gets trial caps."""
    thinning_rows: int = 300
    """While a subsystem is listed, dominated rows are dropped once there are more than this."""
