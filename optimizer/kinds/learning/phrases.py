"""The words in which learning is told."""

from optimizer.core.phrases import Phrases

PHRASES = Phrases(
    metrics={
        "scale": "mean cost of mastery",
        "training_cost": "cost of the target level",
        "ceiling": "ceiling of the learning curve",
        "curve_error": "squared error of the curve",
        "level": "level that the test shows",
        "bits": "bits in one answer",
        "grade_error": "squared error of the grades",
    },
)
