"""The words in which a graph is told."""

from optimizer.core.phrases import Phrases

PHRASES = Phrases(
    metrics={
        "p_never": "never ends",
        "p_end.*": "ends as {}",
    },
    keys={
        "to.*": "chance of going to {}",
        "ends.*": "loss of the end {}",
    },
)
