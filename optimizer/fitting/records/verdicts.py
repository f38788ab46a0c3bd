"""Which words of a column mean a defect."""

import numpy as np

from optimizer.core.arrays import Ints
from optimizer.core.errors import ModelError, listed, quoted
from optimizer.files.tables import narrowed, truth_value
from optimizer.fitting.records.table import Records

BLANK = -1

_PAIRS = (
    ("1", "0"),
    ("fail failed f", "pass passed p"),
    ("bad", "good"),
    ("yes y true", "no n false"),
    ("ng nok n.ok not-ok", "ok"),
    ("reject rejected", "accept accepted"),
    ("no-go nogo", "go"),
    ("defective defect nonconforming", "conforming"),
)
"""The words for a defect, and their opposites."""
_KNOWN = {
    word: (pair, side == 0)
    for pair, sides in enumerate(_PAIRS)
    for side, words in enumerate(sides)
    for word in words.split()
}


def plain_word(cell: str) -> str:
    """One spelling for a verdict, whatever its letter case."""
    word = truth_value(narrowed(cell).strip().casefold())
    return "-".join(word.split()).removesuffix(".0").removesuffix(".")


def is_known(cell: str) -> bool:
    """Whether a cell holds one of the usual verdicts."""
    return plain_word(cell) in _KNOWN


class Verdicts:
    """Reads the verdicts of one run, and remembers which words it took for a defect."""

    def __init__(self, defective: object = None) -> None:
        self._given = None if defective is None else str(defective)
        self._defective = None if defective is None else plain_word(str(defective))
        self._read: dict[str, dict[str, bool]] = {}

    def read(self, records: Records, column: str) -> Ints:
        """For each row: 1 for a defect, 0 for none, and `BLANK` for an empty cell."""
        codes, texts = records.codes(column)
        counts = np.bincount(codes, minlength=len(texts))
        by_frequency = [texts[code] for code in np.argsort(-counts, kind="stable")]
        meanings = self._meanings([text for text in by_frequency if text])
        if unknown := [code for code, text in enumerate(texts) if text and text not in meanings]:
            raise self._unknown_words(records, column, unknown)
        if meanings:
            self._read.setdefault(records.headings.get(column, column), {}).update(meanings)
        return np.array([meanings.get(text, BLANK) for text in texts], dtype=np.intp)[codes]

    def notes(self) -> list[str]:
        """What was taken for a defect, for the user to check."""
        notes = []
        for heading, meanings in self._read.items():
            bad = [quoted(text) for text, is_defect in meanings.items() if is_defect]
            good = [quoted(text) for text, is_defect in meanings.items() if not is_defect]
            sides = [f"{listed(bad)} means a defect"] if bad else []
            sides += [f"{listed(good)} means no defect"] if good else []
            notes.append(f"Under {quoted(heading)}, {' and '.join(sides)}.")
        if notes and self._defective is None:
            notes[-1] += " If it is the other way round, give --defective."
        return notes

    def _meanings(self, texts: list[str]) -> dict[str, bool]:
        """Whether each text that can be read means a defect. The most frequent come first."""
        words = {text: plain_word(text) for text in texts}
        turned_pair, is_usual = _KNOWN.get(self._defective or "", (None, True))
        meanings = {}
        for word in words.values():
            if word in _KNOWN:
                pair, is_defect = _KNOWN[word]
                meanings[word] = is_defect == (is_usual or pair != turned_pair)
            elif word == self._defective:
                meanings[word] = True
        # Beside the user's own word for a defect, one other word can only mean the opposite.
        others = [word for word in words.values() if word not in meanings]
        is_alone = self._defective is not None and len(set(words.values())) == 1
        if others and all(meanings.values()) and (self._defective in meanings or is_alone):
            meanings[others[0]] = False
        return {text: meanings[word] for text, word in words.items() if word in meanings}

    def _unknown_words(self, records: Records, column: str, unknown: list[int]) -> ModelError:
        codes, texts = records.codes(column)
        remedy = (
            "Write 1 and 0, fail and pass, bad and good, yes and no, or NG and OK; for two other "
            "words, name the one that means a defect with --defective."
            if self._given is None
            else f"With --defective {quoted(self._given)}, a column may hold that and one other "
            "word."
        )
        heading = quoted(records.headings.get(column, column))
        faults = [
            records.fault(
                np.flatnonzero(codes == code),
                f"{quoted(texts[code])} under {heading} is no verdict. {remedy}",
            )
            for code in unknown[:20]
        ]
        return ModelError(faults, records.file)

    def require_used(self) -> None:
        """Raise ModelError if --defective names a word that no column has: it may be misspelt."""
        words = {plain_word(text) for meanings in self._read.values() for text in meanings}
        if self._defective is None or self._defective in words:
            return
        pairs = {_KNOWN[word][0] for word in words if word in _KNOWN}
        if _KNOWN.get(self._defective, (None,))[0] not in pairs:
            raise ModelError(
                f"--defective is {quoted(self._given)}, but the verdicts are "
                f"{listed(map(quoted, sorted(words)))}. Name one of these."
            )
