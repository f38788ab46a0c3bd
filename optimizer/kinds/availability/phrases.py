"""The words in which availability is told."""

from optimizer.core.phrases import Phrases

PHRASES = Phrases(
    metrics={
        "factor": "competence factor",
        "gain": "gain in availability",
        "availability_at_horizon": "availability at the horizon",
        "mean_availability": "mean availability until the horizon",
    },
    minor=("factor",),
)
