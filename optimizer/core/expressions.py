"""Numbers and arithmetic as users write them: `1e-4`, `4%`, `0.001 * stress`."""

import ast
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from optimizer.core.errors import quoted, suggest
from optimizer.core.human_error import heart, spar_h

LONGEST = 1000
DEEPEST = 200

_DIGITS = r"(?:[0-9]++(?:_[0-9]++)*+\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
_PLAIN = re.compile(rf"[-+]?{_DIGITS}")
_TOKEN = re.compile(
    rf"\s*(?:(?P<number>{_DIGITS})(?P<percent>\s*%)?|(?P<sign>\*\*|[-+*/^(),])"
    r"|(?P<name>[^\s0-9!-/:-@\[-^`{-~][^\s!-/:-@\[-^`{-~]*)(?P<call>\s*\()?)"
)
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{1,2}/[0-9]{1,2}/(19|20)[0-9]{2}")
_SIGNS = str.maketrans({"−": "-", "×": "*", "·": "*", "÷": "/"})
_OPERATORS = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_NODES = (ast.BinOp, ast.UnaryOp, ast.Call, ast.Name, ast.Load, ast.Constant, *_OPERATORS)
# Each function with a test of its number of arguments, and an example of its use.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], Callable[[int], bool], str]] = {
    "abs": (np.abs, lambda count: count == 1, "abs(x)"),
    "exp": (np.exp, lambda count: count == 1, "exp(x)"),
    "log": (np.log, lambda count: count == 1, "log(x)"),
    "log10": (np.log10, lambda count: count == 1, "log10(x)"),
    "sqrt": (np.sqrt, lambda count: count == 1, "sqrt(x)"),
    "min": (lambda *terms: reduce(np.minimum, terms), lambda count: count > 0, "min(a, b)"),
    "max": (lambda *terms: reduce(np.maximum, terms), lambda count: count > 0, "max(a, b)"),
    "spar_h": (spar_h, lambda count: count > 0, "spar_h(nominal, multiplier, ...)"),
    "heart": (heart, lambda count: count % 2 == 1, "heart(nominal, effect, share, ...)"),
}
_CALLS = {name: function for name, (function, _, _) in _FUNCTIONS.items()}


@dataclass(frozen=True)
class Expression:
    """Checked arithmetic over `names`. Their values may be numbers or arrays."""

    names: tuple[str, ...]
    tree: ast.expr

    def value(self, scope: Mapping[str, Any], **functions: Callable[..., Any]) -> Any:
        """Compute the value. Keyword arguments stand in for the functions of those names."""
        from simpleeval import SimpleEval

        names = {f"_{index}": scope[name] for index, name in enumerate(self.names)}
        evaluator = SimpleEval(operators=_OPERATORS, functions=_CALLS | functions, names=names)
        with np.errstate(all="ignore"):
            return evaluator.eval("", previously_parsed=self.tree)


def plain_number(text: str) -> float | None:
    """The value of a decimal number or a percentage, or None for any other text."""
    if _PLAIN.fullmatch(text):
        return float(text)
    digits = text.removesuffix("%").rstrip()
    if text.endswith("%") and _PLAIN.fullmatch(digits):
        # Moving the exponent, unlike dividing, makes 7% the very same float as 0.07.
        mantissa, _, exponent = digits.lower().partition("e")
        return float(f"{mantissa}e{max(-1e9, min(float(exponent or 0), 1e9)) - 2:.0f}")
    return None


@lru_cache(maxsize=4096)
def parse(text: str) -> Expression:
    """Check an expression. Raises ValueError with a message for the user."""
    if len(text) > LONGEST:
        raise ValueError(
            f"the expression has {len(text)} characters; the most is {LONGEST}. "
            "Move parts of it into parameters."
        )
    if _DATE.fullmatch(text):
        raise ValueError(f"got {quoted(text)}, a date; expected a number.")
    source, names = _as_python(text)
    try:
        tree = ast.parse(source, mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise ValueError(_unreadable(text)) from None
    level: list[ast.AST] = [tree]
    for _ in range(DEEPEST):
        for node in level:
            _check(node, text)
        level = [child for node in level for child in ast.iter_child_nodes(node)]
        if not level:
            return Expression(names, tree)
    raise ValueError(f"the expression is over {DEEPEST} levels deep. Move parts into parameters.")


def _as_python(text: str) -> tuple[str, tuple[str, ...]]:
    """Rewrite numbers as floats and names as placeholders, so that `010` and `lambda` work."""
    rest = text.translate(_SIGNS).strip()
    parts: list[str] = []
    names: dict[str, int] = {}
    position = 0
    while position < len(rest):
        token = _TOKEN.match(rest, position)
        if token is None:
            raise ValueError(_unreadable(text))
        position = token.end()
        if token["number"]:
            number = plain_number(token.group().strip())
            parts.append("1e999" if number == np.inf else repr(number))
        elif token["sign"]:
            parts.append(token["sign"].replace("^", "**"))
        elif not token["call"]:
            parts.append(f"_{names.setdefault(token['name'], len(names))}")
        elif token["name"] in _FUNCTIONS:
            parts.append(token["name"] + "(")
        else:
            name = token["name"]
            raise ValueError(f"unknown function {quoted(name)}. {suggest(name, _FUNCTIONS)}")
    return " ".join(parts), tuple(names)


def _check(node: ast.AST, text: str) -> None:
    if not isinstance(node, _NODES):
        raise ValueError(_unreadable(text))
    if isinstance(node, ast.Call):
        if not isinstance(node.func, ast.Name) or node.func.id not in _FUNCTIONS:
            raise ValueError(_unreadable(text))
        _, takes, usage = _FUNCTIONS[node.func.id]
        if not takes(len(node.args)):
            raise ValueError(f"got {quoted(text)}; wrong number of arguments. Write {usage}.")


def _unreadable(text: str) -> str:
    got = f"got {quoted(text)}; expected a number"
    if not text:
        return f"{got}. Give one, or remove the key."
    if re.fullmatch(r"[-+]?[0-9.]+(,[0-9.]+)+([eE][-+]?[0-9]+)?\s*%?", text):
        return f"{got}. Use a decimal point, not a decimal comma, and no thousands separators."
    if re.fullmatch(r"[0-9]+(:[0-9.]+)+", text):
        return f"{got}. Write a time in one unit, such as 90 or 1.5 for 1:30."
    if text.lower().lstrip("+-") in (".nan", ".inf"):
        return f"{got} that is finite."
    return f"{got} without a unit, a percentage, or arithmetic such as 0.001 * stress."
