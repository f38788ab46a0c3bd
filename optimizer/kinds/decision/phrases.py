"""The words in which a decision is told."""

from optimizer.core.phrases import Phrases

PHRASES = Phrases(
    metrics={
        "decision_loss": "loss from verdicts",
        "delay_loss": "loss from delay",
        "time": "time watched",
        "p_miss": "misses",
        "p_false": "false alarms",
        "worst_risk": "risk in the worst state",
        "p_error": "wrong verdicts",
        "information": "information in bits",
        "risk_per_bit": "risk per bit",
        "benefit_times_bits": "benefit times bits",
        "blind_risk": "risk without looking",
        "deviation": "noise after averaging",
        "implied_prior": "prior that the threshold implies",
        "efficiency": "efficiency against an ideal observer",
        "fixed_time_risk": "risk with a fixed number of readings",
        "risk.*": "risk of {}",
        "time.*": "time on {}",
        "p_miss.*": "misses of {}",
        "p_false.*": "false alarms of {}",
    },
    choices={
        "time": "the time watched",
        "threshold": "the threshold",
        "lower_threshold": "the lower threshold",
        "upper_threshold": "the upper threshold",
        "readings": "the most readings",
        "after_*": "going on after reading {}",
    },
    keys={
        "loss.*": "loss if the verdict is {}",
        "prior": "how often it occurs",
    },
    minor=(
        "risk_per_bit",
        "benefit_times_bits",
        "implied_prior",
        "deviation",
        "blind_risk",
        "efficiency",
        "information",
        "fixed_time_risk",
    ),
)
