"""Users' names in files for other solvers, which take only ASCII."""

import re
import unicodedata


def ascii_word(name: str) -> str:
    """The name's Latin letters and digits without accents, joined by underscores. May be empty."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"\W+", "_", plain).strip("_")


def one_line(text: str) -> str:
    """The text with a space for each line break or control character, to stand in a comment."""
    return "".join(character if character.isprintable() else " " for character in text)


def ascii_comment(text: str) -> str:
    """One line of ASCII, with an escape for each other character."""
    return one_line(text).encode("ascii", "backslashreplace").decode()
