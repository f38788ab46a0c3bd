"""The sheets of a line and their columns, for reading a workbook and for writing one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from optimizer.core.numbers import Range
from optimizer.files.tables import Vocabulary, column_name
from optimizer.kinds.process.spec import MOST_REPEATS

DEFAULT_FIXES = 1
DEFAULT_MAX_CHECKS = 3

ANY_NUMBER = Range()
AMOUNT = Range(0)
PROBABILITY = Range(0, 1)


class Content(Enum):
    """What a column holds. That decides which units its numbers may have."""

    TEXT = auto()
    TIME = auto()
    MONEY = auto()
    SHARE = auto()
    PPM = auto()
    COUNT = auto()
    MIXED = auto()
    """Each row says what its number is."""


@dataclass(frozen=True)
class Column:
    """One column of a sheet."""

    heading: str
    note: str
    """What to write in it."""
    synonyms: str = ""
    """Other headings, with commas between them, the likeliest first."""
    content: Content = Content.TEXT
    range: Range = ANY_NUMBER
    usually_below: float | None = None
    """A share from here on has likely lost its per cent sign, and gets a warning."""

    @property
    def name(self) -> str:
        """What the code calls it: `Repair time` is `repair_time`."""
        return column_name(self.heading)


@dataclass(frozen=True)
class Layout:
    """One sheet."""

    name: str
    about: str
    columns: Sequence[Column]
    naming: Sequence[str]
    """The columns that name a row. The header must have the first."""
    needed: Sequence[Sequence[str]] = ()
    """The header must also have one column of each of these groups."""

    @property
    def vocabulary(self) -> Vocabulary:
        """All headings. The columns that name a row take theirs first."""
        columns = sorted(self.columns, key=lambda column: column.name not in self.naming)
        synonyms = {c.name: c.synonyms.split(", ") if c.synonyms else [] for c in columns}
        return Vocabulary(synonyms)


_TITLE = Column("Title", "Optional: the words to show beside the name.", "Description, Name")
_STEP_SYNONYMS = "Station, Process step, Step name, Station name, Workstation, Operation"
_TIME_SYNONYMS = "Cycle time, Cycle, CT, Duration, Test time"
_COST_SYNONYMS = "Unit cost, Cost per unit, Cost per item, Running cost, Variable cost"
_FIXED_COST = Column(
    "Fixed cost",
    "The money that one copy of the station costs each year, whatever the volume.",
    "Fixed costs, Annual cost, Yearly cost",
    Content.MONEY,
)
_CAPITAL = Column(
    "Capital",
    "The investment in one copy of the station. It is spread over the years in Settings.",
    "Capex, Investment, Capital cost",
    Content.MONEY,
)
_UNIT = Column("Unit", "Optional: the unit of the row's numbers, such as min or ppm.", "Units")
_DEFECT_SYNONYMS = "Defect code, Code, Defect type, Failure mode, Fault, Defects"

ROUTING = Layout(
    "Routing",
    "One row for each step, in the order of the work. A row with Methods is a check. "
    "Any other row is work.",
    [
        Column(
            "Line",
            "Optional: the line that the step is on. Leave it empty if there is only one. "
            "An empty cell continues the line above.",
            "Line name",
        ),
        Column("Step", "A short name of its own, such as weld.", f"{_STEP_SYNONYMS}, Op, Steps"),
        _TITLE,
        Column(
            "Joins",
            "The lines whose parts are assembled just before this step, with ; between them. "
            "Every line but the last one must be joined.",
            "Join, Fed by, Feeders, Assembles",
        ),
        Column(
            "Variant",
            "Only if work can be done in several ways: give the step a row for each way, "
            "and name the way here.",
            "Alternative, Option",
        ),
        Column("Time", "Work: the time for one item.", _TIME_SYNONYMS, Content.TIME, AMOUNT),
        Column("Cost", "Work: the cost for one item.", _COST_SYNONYMS, Content.MONEY),
        Column(
            "Methods",
            "A check: the methods that could be used here, from the sheet Methods, with ; between "
            "them. The best one is chosen, or none.",
            "Method, Candidate methods, Candidates, Control methods, Test methods",
        ),
        Column("Required", "A check: yes if it may not be left out.", "Mandatory, Compulsory"),
        Column(
            "Current",
            "The method or the variant that is used today, or none. The best plan is compared "
            "with it.",
            "Today, Current method, As is, Existing, Baseline",
        ),
        Column(
            "Sample",
            "A check: the share of items that get it, such as 20%. Empty is 100%.",
            "Sampling, Sample rate, Sampling rate",
            Content.SHARE,
            PROBABILITY,
        ),
        Column(
            "Repair time",
            "A check: the time to repair one rejected item. With no repair time and no repair "
            "cost, rejected items are scrapped.",
            "Rework time, Repair, Rework",
            Content.TIME,
            AMOUNT,
        ),
        Column(
            "Repair cost",
            "A check: the cost to repair one rejected item.",
            "Rework cost",
            Content.MONEY,
        ),
        Column(
            "Fixes",
            "A check: the chance that a repair removes a defect that was found. Empty is 100%.",
            "Fix rate, Repair yield, Rework yield, Repair success",
            Content.SHARE,
            PROBABILITY,
        ),
        Column(
            "Max checks",
            "A check: an item that fails this many times is scrapped. "
            f"Empty is {DEFAULT_MAX_CHECKS}, which allows {DEFAULT_MAX_CHECKS - 1} repairs.",
            "Maximum checks, Max tests, Max attempts",
            Content.COUNT,
            Range(1, MOST_REPEATS, whole=True),
        ),
        Column(
            "Scrap loss",
            "A check: the money lost with an item that is scrapped here.",
            "Scrap cost, Cost of scrap",
            Content.MONEY,
            AMOUNT,
        ),
        Column(
            "Max copies",
            "With a takt in Settings: how many copies of the station, and of its repair, may work "
            "side by side. Empty is 1.",
            "Maximum copies, Max machines, Max stations, Max parallel",
            Content.COUNT,
            Range(1, 1e9, whole=True),
        ),
        _FIXED_COST,
        _CAPITAL,
    ],
    naming=["step", "variant"],
)

DEFECTS = Layout(
    "Defects",
    "One row for each defect and each step that makes it. Give a Rate or ppm.",
    [
        Column("Defect", "A short name or code, such as CRACK.", _DEFECT_SYNONYMS),
        _TITLE,
        Column(
            "Loss",
            "The money lost if an item is delivered with this defect. "
            "A defect with several rows needs it once.",
            "Field cost, Escape cost, Cost of escape, Cost per escape, Failure cost, Damage",
            Content.MONEY,
            AMOUNT,
        ),
        Column(
            "Step",
            "The work in Routing that makes the defect. "
            "For the repair of a check called test, write: test repair.",
            f"{_STEP_SYNONYMS}, Made at, Origin, Op",
        ),
        Column(
            "Variant",
            "Only if the rate holds for one variant of the step. Empty is all the others.",
            "Alternative, Option",
        ),
        Column(
            "Rate",
            "The share of items that get the defect at this step, such as 0.5%. Or give ppm.",
            "Defect rate, Error rate, Failure rate, Probability",
            Content.SHARE,
            PROBABILITY,
            usually_below=0.3,
        ),
        Column(
            "ppm",
            "In place of Rate: how many of a million items get the defect at this step.",
            "DPPM, Parts per million",
            Content.PPM,
            PROBABILITY,
        ),
    ],
    naming=["defect", "step", "variant"],
    needed=[["loss"], ["step"], ["rate", "ppm"]],
)

METHODS = Layout(
    "Methods",
    "One row for each method of inspection or test. Each needs a column in Coverage.",
    [
        Column("Method", "A short name, such as GAUGE.", "Test method, Test, Methods, Code, Name"),
        _TITLE,
        Column("Time", "The time to check one item.", _TIME_SYNONYMS, Content.TIME, AMOUNT),
        Column("Cost", "The cost to check one item.", _COST_SYNONYMS, Content.MONEY),
        _FIXED_COST,
        _CAPITAL,
        Column(
            "False alarm",
            "The share of good items that the method rejects, such as 1%.",
            "False call, False alarms, False calls, False alarm rate, False call rate, "
            "False reject, False rejects, False reject rate, False fail",
            Content.SHARE,
            PROBABILITY,
            usually_below=0.3,
        ),
    ],
    naming=["method"],
)

COVERAGE = Layout(
    "Coverage",
    "One row for each defect, and one column for each method, headed by its name. "
    "Each cell is the chance that the method finds the defect, such as 90%. Empty is 0.",
    [Column("Defect", "A defect from the sheet Defects.", f"{_DEFECT_SYNONYMS}, Defect / Method")],
    naming=["defect"],
)

PRODUCTS = Layout(
    "Products",
    "Optional: one row for each product that the line makes. One plan serves them all.",
    [
        Column("Product", "A short name.", "Model, Part number, SKU, Products, Name"),
        Column(
            "Volume",
            "The items started in a year.",
            "Annual volume, Yearly volume, Quantity, Qty, Demand",
            Content.COUNT,
            AMOUNT,
        ),
        Column(
            "Share",
            "In place of Volume: the product's share of the volume in Settings.",
            "Mix",
            Content.SHARE,
            PROBABILITY,
        ),
        Column(
            "Error multiplier",
            "Multiplies every rate in Defects for this product. Empty is 1.",
            "Error factor, Defect multiplier, Defect factor",
            Content.SHARE,
            AMOUNT,
        ),
        Column(
            "Time multiplier",
            "Multiplies the time of work for this product, but not of checks or repairs. "
            "Empty is 1.",
            "Time factor, Cycle multiplier",
            Content.SHARE,
            AMOUNT,
        ),
    ],
    naming=["product"],
    needed=[["volume", "share"]],
)

SETTINGS = Layout(
    "Settings",
    "Optional: what holds for the whole line. A row with no value is passed over.",
    [
        Column("Setting", "The name of the setting.", "Key, Parameter, Settings, Item, Name"),
        Column("Value", "Its value.", "Values", Content.MIXED),
        _UNIT,
    ],
    naming=["setting"],
    needed=[["value"]],
)

LIMITS = Layout(
    "Limits",
    "Optional: what every plan must keep to. A row with no number is passed over.",
    [
        Column("Metric", "The figure to limit.", "KPI, Measure, Limit, Metrics"),
        Column("Min", "The least that it may be.", "Minimum, At least, Lower limit", Content.MIXED),
        Column("Max", "The most that it may be.", "Maximum, At most, Upper limit", Content.MIXED),
        _UNIT,
    ],
    naming=["metric"],
    needed=[["max", "min"]],
)

OPTIONAL_LAYOUTS = (PRODUCTS, SETTINGS, LIMITS)
LAYOUTS = (ROUTING, DEFECTS, METHODS, COVERAGE, *OPTIONAL_LAYOUTS)


def with_methods(methods: Iterable[str]) -> Layout:
    """The sheet Coverage, with a column for each of these methods."""
    note = "The chance that this method finds the defect, such as 90%. Empty is 0."
    columns = [Column(method, note, "", Content.SHARE, PROBABILITY) for method in methods]
    return replace(COVERAGE, columns=[*COVERAGE.columns, *columns])
