"""Why a text is not YAML or JSON, in words that name the cause."""

import json
import re

import yaml

from optimizer.core.errors import SPECIAL_SPACES, Fault, quoted

DEEPEST = 100
TOO_DEEP = f"is nested over {DEEPEST} levels deep. Flatten it."

_SPECIAL_SPACE = re.compile(f"[{SPECIAL_SPACES}]")
_NO_BREAK_INDENTATION = re.compile("^ *\u00a0[ \u00a0]*", re.MULTILINE)


def with_plain_indentation(text: str) -> tuple[str, list[Fault]]:
    """The text with plain spaces for the no-break spaces that indent it, and a warning if any do.

    Web pages and mail indent so. YAML would take them as part of a key, and lose the nesting.
    """
    first = _NO_BREAK_INDENTATION.search(text) if "\u00a0" in text else None
    if first is None:
        return text, []
    message = "is indented with no-break spaces (U+00A0), which were read as plain ones."
    warning = Fault((), message, text.count("\n", 0, first.start()) + 1)
    return _NO_BREAK_INDENTATION.sub(lambda spaces: " " * len(spaces[0]), text), [warning]


def yaml_fault(error: yaml.YAMLError, text: str) -> Fault:
    """The likely cause of the parser's error, with its line."""
    if not isinstance(error, yaml.MarkedYAMLError):
        odd = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, odd.start() if odd else 0) + 1
        message = "holds a control character. Remove it, or check that this is a text file."
        return Fault((), message, line)
    mark = error.problem_mark or error.context_mark
    line = mark.line + 1 if mark else 1
    start = error.context_mark.line + 1 if error.context_mark else line
    # A key without its colon and space shows only where the next line starts.
    for suspect in (line, start, line - 1):
        if cause := _pasting_damage(_line(text, suspect)) or _missing_space(_line(text, suspect)):
            return Fault((), cause, suspect)
    if "nesting depth" in str(error.problem):
        # Newer parsers look ahead, and so meet their own limit before the reader meets ours.
        return Fault((), TOO_DEEP, line)
    written = _line(text, line)
    if "\t" in written[: len(written) - len(written.lstrip())]:
        return Fault((), "is indented with a tab. YAML needs spaces.", line)
    since = f" (in what starts on line {start})" if start != line else ""
    near = f" at {quoted(written.strip())}" if written.strip() else ""
    message = (
        f"not valid YAML{near}: {error.problem}{since}. Check the indentation and the brackets, "
        "and put quotes round text with special characters."
    )
    return Fault((), message, line)


def json_fault(error: json.JSONDecodeError) -> Fault:
    """The likely cause of the parser's error, with its line."""
    before = error.doc[: error.pos].rstrip()
    rest = error.doc[error.pos :]
    line = error.lineno
    if rest.startswith(("//", "/*", "#")):
        cause = "JSON has no comments. Remove this one, or write the model in YAML."
    elif (before.endswith(",") and rest.startswith(("}", "]"))) or re.match(r",\s*[}\]]", rest):
        cause = "a comma follows the last entry. Remove it."
        line = before.count("\n") + 1
    elif re.search(r"[0-9],\Z", before[-2:]) and re.match("[0-9]", rest):
        cause = "is this a decimal comma? Write 2.5, not 2,5."
    else:
        cause = _pasting_damage(rest.partition("\n")[0]) or (
            f"{error.msg}, at column {error.colno}. Check commas and quotes."
        )
    return Fault((), f"not valid JSON: {cause}", line)


def _line(text: str, number: int) -> str:
    return "".join(text.split("\n", number)[number - 1 : number])


def _pasting_damage(written: str) -> str | None:
    """What copying from a page or a word processor has left in a line, if anything."""
    code = written.partition("#")[0]
    if code.lstrip().startswith("```"):
        return "this is a Markdown code fence. Remove the lines that start with ```."
    if odd := _SPECIAL_SPACE.search(code):
        return f"holds the special space U+{ord(odd[0]):04X}, as pasted text may. Type a plain one."
    if code.lstrip().startswith(("“", "”")):
        return 'holds curly quotes. Type straight ones: ".'
    return None


def _missing_space(written: str) -> str | None:
    if re.fullmatch(r"\s*[^\W\d][\w.]*:[^\s:][^:]*", written):
        return f"got {quoted(written.strip())}. Put a space after the colon."
    return None
