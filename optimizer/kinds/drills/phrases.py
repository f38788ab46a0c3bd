"""The words in which a course of drills is told."""

from optimizer.core.phrases import Phrases

PHRASES = Phrases(
    metrics={
        "prior_readiness": "readiness before the drills",
        "ceiling": "readiness after endless drills",
        "presented": "chance that a situation is presented",
        "drills": "situations presented",
        "gain": "gain in readiness",
        "gain_per_cost": "gain per unit of cost",
        "information": "share of uncertainty removed",
        "readiness.*": "readiness for {}",
    },
    choices={
        "cycles": "the number of cycles",
        "presented": "the chance that a situation is presented",
    },
    keys={
        "prior": "readiness before the drills",
        "presented": "chance of being presented",
    },
    minor=("prior_readiness", "ceiling", "presented", "gain*", "*information", "readiness.*"),
)
