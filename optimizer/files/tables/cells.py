"""What the text of a single cell stands for."""

import re
import unicodedata
from datetime import date, time, timedelta

UNCOMPUTED = "="
"""The text of an `Unreadable` that holds a formula whose value the file does not have."""

REMARKS = ("note", "notes", "comment", "comments", "description", "remark", "remarks", "source")
"""The headings of columns that are there for people."""

_DITTO = re.compile(
    r"""[-–—]*\ ?(?:["〃″”“„«»]{1,2}|''|’’|,,)\ ?[-–—]* | [-–—]+\ ?//\ ?[-–—]+ | [\^↑]+ | do\.
    | (?:ditto|dito|dto|idem|ídem|desgl|(?:same\ as|as|see)\ above|wie\ oben|то\ же|同上)\.?""",
    re.VERBOSE | re.IGNORECASE,
)

_TRUE = ("wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar", "prawda", "истина")
_FALSE = ("falsch", "faux", "falso", "onwaar", "fałsz", "ложь")
_YES = ("ja", "oui", "sí", "sì", "si", "sim", "tak", "да", "так")
_NO = ("nein", "non", "não", "nee", "nej", "nie", "нет", "ні")
_TRUTH_VALUES = dict.fromkeys(_TRUE + _YES, "true") | dict.fromkeys(_FALSE + _NO, "false")

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060\u200e\u200f"))
_FULL_WIDTH_TO_ASCII = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_ERROR_VALUE = re.compile(
    # Most error values end in ! or ? in every language. #N/A and its translations do not.
    r"\#[¡¿]?[^\W\d][\w/.]*[!?] | \#[NIHLНД]/[^\W\d]"
    r"| \#(?:NV|NB|YOK|SAKNAS|HIÁNYZIK|NENÍ_K_DISPOZICI|NEDOSTUPNÝ|GETTING_DATA)",
    re.VERBOSE,
)
_NUMBERED_ERROR = re.compile(r"(?:Err|Erreur|Errore|Erro|Fehler|Fout|Błąd|Ошибка) ?: ?5[0-4][0-9]")
"""LibreOffice's own errors, such as Err:502."""


class Stored(str):
    """The digits of a workbook cell that holds a number, which no locale can change."""


class Formatted(Stored):
    """A workbook's number that its format shows with a unit or a currency."""

    unit: str


class Percentage(Stored):
    """A workbook's number that its format shows as a percentage: 0.04 is shown as 4%."""


class Unreadable(str):
    """A cell whose value is not known, such as an error value. Its text is what the cell shows."""

    complaint: str
    """What is wrong with the cell, and the remedy."""


def with_unit(number: str, unit: str) -> Formatted:
    """A number in plain notation that remembers its unit."""
    cell = Formatted(number)
    cell.unit = unit
    return cell


def unreadable(text: str, complaint: str) -> Unreadable:
    """A cell that may be passed over, but not used."""
    cell = Unreadable(text)
    cell.complaint = complaint
    return cell


def error_cell(text: str) -> Unreadable:
    """The cell of a formula that failed."""
    return unreadable(text, f"the cell holds the error {text}. Mend its formula, or type a value.")


def is_uncomputed(cell: str) -> bool:
    """Whether a cell holds a formula whose value the file does not have."""
    return isinstance(cell, Unreadable) and cell == UNCOMPUTED


def is_remark_heading(heading: str) -> bool:
    """Whether a column, or a sheet, may be passed over without a word."""
    return column_name(heading) in REMARKS


def is_ditto(text: str) -> bool:
    """Whether text is a mark or a word for "as in the row above"."""
    return _DITTO.fullmatch(text) is not None


def is_error_value(text: str) -> bool:
    """Whether text is a spreadsheet's error value, such as #DIV/0!, #NV or Err:502."""
    if text.startswith("#"):
        return text.isupper() and _ERROR_VALUE.fullmatch(text) is not None
    return _NUMBERED_ERROR.fullmatch(text) is not None


def truth_value(text: str) -> str:
    """A spreadsheet's TRUE or FALSE, or yes or no, in English. Other text stays."""
    return _TRUTH_VALUES.get(text.lower(), text)


def cell_text(value: object) -> str:
    """The text for a value that a workbook or a DataFrame holds."""
    if isinstance(value, str):
        return trimmed(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return Stored(repr(value).removesuffix(".0"))
    if isinstance(value, date | time | timedelta):
        # In words, as 2024-01-02 would pass for a subtraction.
        return f"{value} (a date or time)"
    return str(value)


def trimmed(text: str) -> str:
    """A cell's text without the spaces round it and the characters that cannot be seen."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = text.strip("\0").strip()
    # Exports write ="007" to keep a spreadsheet from taking text for a number.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def narrowed(text: str) -> str:
    """Text with ASCII for its full-width letters and digits, as East Asian keyboards type them."""
    # NFKC would do more: it makes x² and x2 one name.
    return text.translate(_FULL_WIDTH_TO_ASCII)


def column_name(heading: str) -> str:
    """One spelling for a heading, whatever its letter case and spaces: `P ok ` is `p_ok`."""
    return "_".join(unicodedata.normalize("NFC", heading).lower().split())
