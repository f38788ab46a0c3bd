"""The words in which a selection is told."""

from optimizer.core.phrases import Phrases

PHRASES = Phrases(
    metrics={
        "p_ok": "chance of no defect",
    },
    keys={
        "p_ok": "chance of no defect",
    },
    rates_metrics=False,
)
