"""The tuning of the knapsack search."""

from dataclasses import dataclass


@dataclass(frozen=True)
class KnapsackParams:
    """It changes how long a proof takes and how much memory, never what is proved."""

    first_width: int = 64
    """Labels kept in each stage of the first pass. Below this, NumPy's overhead dominates."""
    widening: int = 6
    """Each pass is so many times as wide as the last, so all earlier ones add only a fifth."""
    most_labels: int = 40_000_000
    """Over all stages of a pass. Each takes 8 bytes."""
    most_candidates: int = 3_000_000
    """Labels made in one stage, before any is dropped."""
    beam_labels_per_width: int = 500
    """Before a pass, each beam of the warm start makes so many labels per unit of its width."""
    few_stages: int = 200
    """A first pass over no more stages than this is quicker than a warm start, and goes without."""
