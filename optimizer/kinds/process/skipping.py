"""Whether a design leaves a check out, by what its variant does and not by its name."""

from dataclasses import fields

from optimizer.kinds.process.choices import ResolvedStep

_WITHOUT_EFFECT = ("title", "max_copies", "dependence", "work_dependence")


def can_reject(variant: ResolvedStep) -> bool:
    """Whether any item can fail it as a check."""
    keys = (variant.detects, variant.detects_hard, variant.false_alarm)
    return any(map(_is_set, keys)) or variant.passes is not None or variant.channel is not None


def does_nothing(variant: ResolvedStep) -> bool:
    """Whether it neither changes an item, nor takes time or money."""
    keys = (
        getattr(variant, key.name) for key in fields(variant) if key.name not in _WITHOUT_EFFECT
    )
    return not can_reject(variant) and not any(map(_is_set, keys))


def _is_set(given: object) -> bool:
    """A plain 0 is as good as nothing. An expression may be more for another product or level."""
    if isinstance(given, dict):
        return any(map(_is_set, given.values()))
    return given is not None and (given != 0 or getattr(given, "text", None) is not None)
