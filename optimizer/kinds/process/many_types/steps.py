"""The operators of one design's steps, which are built once and then remembered."""

from collections.abc import Hashable, Sequence
from functools import reduce

from optimizer.kinds.process.many_types.memory import Memory
from optimizer.kinds.process.many_types.operators import Check, Rejection, Work, check_of, work_of
from optimizer.kinds.process.setting import Setting

INCOMING = "\0incoming"
"""In place of a step: what gives an item the defects that it comes in with."""


class Steps:
    """The step `flawless` adds no defects."""

    def __init__(self, setting: Setting, memory: Memory, flawless: str | None = None) -> None:
        self.setting = setting
        self.flawless = flawless
        self._memory = memory
        self.layout = memory.layout

    def work(self, step: str, fixing: bool = True) -> Work:
        flawless = step == self.flawless
        return self._memory.operator(
            ("work", fixing, self._key(step)),
            lambda: work_of(self.layout, self.setting, step, fixing, flawless),
        )

    def check(self, step: str) -> Check:
        return self._memory.operator(
            ("check", self._key(step)), lambda: check_of(self.layout, self.setting, step)
        )

    def rejection(self, check: str, guided: Sequence[str]) -> Rejection:
        """A reject, and then the steps that mend only what was found."""
        if not guided:
            return self.check(check).rejection

        def build() -> Rejection:
            mending = reduce(Work.then, (self.work(step) for step in guided))
            others = reduce(Work.then, (self.work(step, fixing=False) for step in guided))
            return Rejection(self.check(check), mending, others)

        return self._memory.operator(("reject", *map(self._key, [check, *guided])), build)

    def mean_time(self, step: str) -> float:
        variant = self.setting.variant(step)
        return self.setting.time_moments(variant)[0]

    def _key(self, step: str) -> Hashable:
        """All that a step's chances depend on. Products share the steps that are alike for all."""
        space = self.setting.space
        product = space.product if step in space.steps_by_product else None
        picks = (self.setting.picks[name] for name in space.choices_of_step(step))
        return step, step == self.flawless, product, *picks
