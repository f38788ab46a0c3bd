"""From tables of records to looks: who said what of which item, and what was true of it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd

from optimizer.core.arrays import Bools, Ints
from optimizer.core.errors import Fault, ModelError, describe, quoted
from optimizer.fitting.records import BLANK, Records, Verdicts

GOOD = 0
DEFECTIVE = 1
UNKNOWN = BLANK
MOST_FAULTS = 50


@dataclass(frozen=True)
class Looks:
    """Verdicts on items. Items and checkers are numbered from 0, and each has a look."""

    item: Ints
    """(look,)"""
    checker: Ints
    """(look,)"""
    rejected: Bools
    """(look,)"""
    truth: Ints
    """(item,): `GOOD`, `DEFECTIVE` or `UNKNOWN`. An item whose truth is known is audited."""
    checkers: Sequence[str]

    @cached_property
    def looks_by_item(self) -> Ints:
        return np.bincount(self.item)

    @cached_property
    def rejects_by_item(self) -> Ints:
        return np.bincount(self.item[self.rejected], minlength=len(self.truth))

    @property
    def audited(self) -> Bools:
        """(item,)"""
        return self.truth != UNKNOWN


def read_looks(tables: Sequence[Records], verdicts: Verdicts) -> tuple[Looks, list[str]]:
    """The looks, and warnings that name each row which does not count as it stands.

    Raises ModelError for rows that lack a name, or contradict each other.
    """
    rows = pd.concat(
        [_rows(table, number, verdicts) for number, table in enumerate(tables)], ignore_index=True
    )
    said = rows[rows["verdict"] != BLANK]
    faults = [*_missing_names(tables, rows)] or [
        *_contradictory_truths(tables, rows),
        *_contradictory_verdicts(tables, said),
    ]
    if faults:
        raise ModelError(faults, tables[0].file)
    if said.empty:
        raise ModelError("has no verdicts. Fill in what each checker said.", tables[0].file)
    is_repeat = said.duplicated(["item", "checker", "trial"])
    is_copy = is_repeat & (said["trial"] != "")
    warnings = [
        *_naming(tables, rows[rows["verdict"] == BLANK], "has no verdict, and counts as no look."),
        *_naming(
            tables,
            said[is_copy],
            "is a duplicate of an earlier row's item, checker and trial, and counts only once.",
        ),
        *_naming(
            tables,
            said[is_repeat & ~is_copy],
            "repeats an earlier row's item and checker, and counts as a further look. If it is a "
            "duplicate, delete it; if not, number the looks in a column trial.",
        ),
        *_other_spellings(tables, said),
    ]
    return _numbered(said[~is_copy], rows), [describe(fault, None) for fault in warnings]


def _rows(table: Records, number: int, verdicts: Verdicts) -> pd.DataFrame:
    columns = {}
    for name in ("item", "checker", "trial"):
        codes, texts = table.codes(name)
        if name == "item" and name not in table.headings:
            # Rows that stand for items are other items in each table.
            texts = [f"{text} of table {number + 1}" for text in texts]
        columns[name] = pd.Series(np.array(texts, dtype=object)[codes], dtype=object)
    return pd.DataFrame(columns).assign(
        verdict=verdicts.read(table, "verdict"),
        truth=verdicts.read(table, "truth"),
        table=number,
        row=np.arange(len(table)),
    )


def _naming(tables: Sequence[Records], rows: pd.DataFrame, message: str) -> Iterator[Fault]:
    """One fault for each table that has some of these rows."""
    for number in rows["table"].unique():
        yield tables[number].fault(rows["row"][rows["table"] == number], message)


def _missing_names(tables: Sequence[Records], rows: pd.DataFrame) -> Iterator[Fault]:
    has_verdict = rows["verdict"] != BLANK
    tells = has_verdict | (rows["truth"] != BLANK)
    yield from _naming(tables, rows[tells & (rows["item"] == "")], "names no item. Fill it in.")
    nameless = has_verdict & (rows["checker"] == "")
    yield from _naming(tables, rows[nameless], "names no checker. Fill it in.")


def _other_spellings(tables: Sequence[Records], said: pd.DataFrame) -> Iterator[Fault]:
    """Names that differ only in letter case stay apart, as the codes of a crowd may."""
    for column in ("checker", "item"):
        usual: dict[str, str] = {}
        names = said[column].value_counts().index
        if odd := [name for name in names if usual.setdefault(name.casefold(), name) != name]:
            message = (
                f"the {column} {quoted(odd[0])} counts as another than "
                f"{quoted(usual[odd[0].casefold()])}. If they are one, spell them alike."
            )
            yield from _naming(tables, said[said[column].isin(odd)], message)


def _contradictory_truths(tables: Sequence[Records], rows: pd.DataFrame) -> Iterator[Fault]:
    known = rows[rows["truth"] != BLANK]
    for group in _disagreeing(known, ["item"], "truth"):
        message = (
            f"the item {quoted(group['item'].iloc[0])} is truly defective in one row, and truly "
            "good in another. Give it one truth."
        )
        yield from _naming(tables, group, message)


def _contradictory_verdicts(tables: Sequence[Records], said: pd.DataFrame) -> Iterator[Fault]:
    keys = ["item", "checker", "trial"]
    for group in _disagreeing(said[said["trial"] != ""], keys, "verdict"):
        item, checker, trial = map(quoted, group[keys].iloc[0])
        message = (
            f"{checker} has two different verdicts on the item {item} in trial {trial}. "
            "Delete one, or give it a trial of its own."
        )
        yield from _naming(tables, group, message)


def _disagreeing(rows: pd.DataFrame, keys: list[str], column: str) -> Iterator[pd.DataFrame]:
    """The groups of rows that share the keys and differ in a column, the odd ones first."""
    mean = rows.groupby(keys, sort=False)[column].transform("mean")
    distance = (rows[column] - mean).abs()
    mixed = rows.assign(distance=distance)[distance > 0]
    for _, group in islice(mixed.groupby(keys, sort=False), MOST_FAULTS):
        yield group.sort_values("distance", ascending=False, kind="stable")


def _numbered(said: pd.DataFrame, rows: pd.DataFrame) -> Looks:
    """Checkers are numbered by name, so that the order of the rows changes no figure."""
    item, items = pd.factorize(said["item"])
    checkers = sorted(set(said["checker"]), key=_natural_order)
    # A truth on any row of an item is the item's, and `UNKNOWN` is the lowest code.
    truth = rows.groupby("item", sort=False)["truth"].max()
    return Looks(
        item=item,
        checker=pd.Index(checkers, dtype=object).get_indexer(pd.Index(said["checker"])),
        rejected=said["verdict"].to_numpy() == DEFECTIVE,
        truth=truth.reindex(items).to_numpy(dtype=np.intp),
        checkers=checkers,
    )


def _natural_order(name: str) -> tuple[str, str]:
    """Puts w2 before w10."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name), name
