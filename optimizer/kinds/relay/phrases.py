"""The words in which a relay is told."""

from optimizer.core.phrases import Phrases

PHRASES = Phrases(
    metrics={
        "p_miss": "commands lost",
        "p_false": "false commands",
        "checks": "read-backs",
        "acts_needed": "how often each must act",
        "quiet_needed": "how often each must stay quiet",
        "p_correct": "messages that arrive right",
        "p_correct_worst": "the same for the worst message",
        "p_correct.*": "{} arrives right",
    },
    choices={
        "checks": "the read-backs",
        "order": "the order of the stations",
        "*.count": "the number of {}",
    },
    keys={
        "read_back": "read-back",
    },
    minor=("acts_needed", "quiet_needed"),
)
