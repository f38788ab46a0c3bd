"""The words in which a simulator is told."""

from optimizer.core.phrases import Phrases

PHRASES = Phrases(
    metrics={
        "p_mistaken": "mistaken for the real thing",
        "tolerance.*": "tolerance of {}",
    },
    choices={
        "scale": "the scale of the tolerances",
        "*": "the tolerance of {}",
    },
    minor=("divergence",),
)
