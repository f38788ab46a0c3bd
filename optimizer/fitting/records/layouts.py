"""The headings of each kind of record, and which kind a header row is."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from optimizer.files.tables import narrowed

Kind = Literal["looks", "visits", "returns"]


@dataclass(frozen=True)
class Layout:
    """A kind of table. Each column has its headings, the likeliest first."""

    kind: Kind
    required: Mapping[str, str]
    optional: Mapping[str, str]
    is_wide: bool = False
    """Whether each further column holds the verdicts of one checker."""

    @property
    def headings(self) -> dict[str, list[str]]:
        columns = {**self.required, **self.optional}
        return {name: words.split() for name, words in columns.items()}

    def positions(self, header: Sequence[str]) -> dict[str, int]:
        """Where each column stands in a header row. Those that it lacks are left out."""
        written = [plain_heading(cell) for cell in header]
        stems = [_AFFIX.sub("", heading) for heading in written]
        found: dict[str, int] = {}
        for name, words in self.headings.items():
            candidates = (
                index
                for word in words
                for spelt in (written, stems)
                for index, heading in enumerate(spelt)
                if heading == word and index not in found.values()
            )
            if (index := next(candidates, None)) is not None:
                found[name] = index
        return found

    def fits(self, header: Sequence[str]) -> bool:
        return self.required.keys() <= self.positions(header).keys()


_AFFIX = re.compile(r"_(?:id|no|nr|num|number|name|code|type)$")

_UNIT = "unit serial serialnumber serialno unitid sn s_n barcode uut dut board item part"
_DEFECT = "defect defects defectcode fault failure failure_mode symptom code"
_PRODUCT = "product model family sku"
_ITEM = "item part sample unit serial sn s_n specimen piece case subject task question object id"
_TRUTH = (
    "truth standard reference true_state true_label true_value ground_truth gold gold_standard "
    "gold_label actual master known known_standard attribute known_attribute correct_answer"
)
_TRIAL = "trial replicate repeat repetition round attempt look run"

VISITS = Layout(
    "visits",
    {
        "unit": _UNIT,
        "step": "step station test_station test_step check test operation op process_step stage",
        "result": "result test_result outcome verdict status pass_fail p_f disposition",
    },
    {
        "attempt": "attempt try test_attempt visit trial run pass test_count retest loop",
        "defect": _DEFECT,
        "product": _PRODUCT,
        "time": "timestamp time date_time datetime test_time date",
    },
)
RETURNS = Layout("returns", {"unit": _UNIT, "defect": _DEFECT}, {})
LOOKS = Layout(
    "looks",
    {
        "item": _ITEM,
        "checker": "checker appraiser inspector rater reviewer operator assessor annotator "
        "worker judge observer reader voter",
        "verdict": "verdict rating result response assessment decision judgement judgment "
        "label vote answer call outcome",
    },
    {"truth": _TRUTH, "trial": _TRIAL},
)
WIDE_LOOKS = Layout("looks", {}, {"item": _ITEM, "truth": _TRUTH, "trial": _TRIAL}, is_wide=True)
NAMED = (LOOKS, VISITS, RETURNS)
"""The layouts whose columns all have known names."""


def layout_of(header: Sequence[str], has_model: bool) -> Layout | None:
    """A test log that names its operators looks like verdicts too. Its defects tell it apart."""
    if VISITS.fits(header) and (has_model or "defect" in VISITS.positions(header)):
        return VISITS
    return next((layout for layout in NAMED if layout.fits(header)), None)


def plain_heading(heading: str) -> str:
    """One spelling for a heading: `Serial No.` and `SerialNo` are `serial_no`."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", narrowed(heading))
    return "_".join(re.findall(r"[^\W_]+", re.sub(r"\(.*\)", "", parted).casefold()))
