"""The words in which a network is told."""

from optimizer.core.phrases import Phrases

PHRASES = Phrases(
    keys={
        "works": "chance that it works",
    },
)
