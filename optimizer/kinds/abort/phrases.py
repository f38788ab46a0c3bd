"""The words in which a command with an abort control is told."""

from optimizer.core.phrases import Phrases

_FAILURES = {
    "p_miss": "wanted actions lost",
    "p_unrecalled": "withdrawn actions that happen",
    "p_false": "actions never ordered",
}
_WITHOUT_CONTROL = {
    f"no_abort.{name}": f"{words}, with no abort" for name, words in _FAILURES.items()
}
_SCENARIOS = {"execute": "ordered", "recall": "withdrawn", "idle": "never ordered"}
_OUTCOMES = {
    "acts": "happens",
    "aborted": "is aborted",
    "abort_only": "an abort alone",
    "nothing": "nothing happens",
}
_BY_SCENARIO = {
    f"{scenario}.{outcome}": f"{when}: {what}"
    for scenario, when in _SCENARIOS.items()
    for outcome, what in _OUTCOMES.items()
}

PHRASES = Phrases(
    metrics=_FAILURES | _WITHOUT_CONTROL | _BY_SCENARIO,
    choices={"abort": "the abort control", "command": "the command"},
    minor=("no_abort.*", "execute.*", "recall.*", "idle.*"),
)
