"""Users' text, made safe to show on a terminal, in a page and in XML."""

import unicodedata

_DIRECTION_MARKS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
"""These reorder the text that follows them."""
_NOT_IN_XML = frozenset("\ufffe\uffff")
_CONTROLS_AND_SURROGATES = ("Cc", "Cs")


def harmless(text: str) -> str:
    """Text with its control characters spelt out. Line breaks stay."""
    if text.isprintable():
        return text
    return "".join(ascii(char)[1:-1] if _is_unsafe(char) else char for char in text)


def one_line(text: str) -> str:
    """A name, which must not start a line of its own."""
    return harmless(text).replace("\n", "\\n")


def _is_unsafe(char: str) -> bool:
    if char in _DIRECTION_MARKS or char in _NOT_IN_XML:
        return True
    return char != "\n" and unicodedata.category(char) in _CONTROLS_AND_SURROGATES
