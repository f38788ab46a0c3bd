"""The words in which a process is told."""

from optimizer.core.phrases import Phrases

PHRASES = Phrases(
    metrics={
        "damage": "damage per item",
        "time": "time per item",
        "cost": "cost per item",
        "on_time": "on time",
        "clean_on_time": "on time and free of defects",
        "p_clean": "delivered free of defects",
        "p_defective": "delivered with a defect",
        "p_scrap": "scrapped",
        "p_defect.*": "delivered with {}",
        "time.*": "time in {}",
        "time_p*": "percentile {} of time",
        "per_delivered.damage": "damage per delivered item",
        "per_delivered.p_defective": "defective deliveries",
        "per_delivered.p_defect.*": "deliveries with {}",
        "per_delivered.*": "{} per delivered item",
    },
    keys={
        "errors": "error rate",
        "errors.*": "rate of {}",
        "detects": "detection",
        "detects.*": "detection of {}",
        "detects_hard": "detection of hard defects",
        "detects_hard.*": "detection of hard {}",
        "fixes": "success of the repair",
        "fixes.*": "repair of {}",
        "false_alarm": "false alarms",
        "false_alarm.*": "false alarms of {}",
        "defects.*": "loss from {}",
        "loss": "",
        "scrap_loss": "loss of a scrapped item",
        "max_checks": "most checks",
        "process": "block",
    },
    minor=("p_clean",),
)
