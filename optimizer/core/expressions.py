"""Numbers and arithmetic as users write them: `1e-4`, `4%`, `500 ppm`, `0.001 * stress`.

An expression is split into tokens, rewritten in Python's syntax, and parsed into a tree that may
hold only arithmetic and the functions below. simpleeval computes that tree with NumPy, so one
expression serves for single values and for arrays. It is never run as Python code.
"""

import ast
import math
import re
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from optimizer.core.errors import quoted, suggest
from optimizer.core.human_error import heart, spar_h

LONGEST = 1000
"""The most characters in an expression."""
DEEPEST = 200
"""The most levels in an expression's tree, which keeps its evaluation within Python's stack."""
LARGEST_EXPONENT = 1e9
"""An exponent of ten beyond this gives 0 or infinity all the same."""
SHARE_PLACES = {"%": 2, "ppm": 6}
"""The signs that make a number a share, and by how many decimal places each moves it."""

_DIGITS = r"(?:[0-9]++(?:_[0-9]++)*+\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
_PLAIN = re.compile(rf"(?P<digits>[-+]?{_DIGITS})(?:\s*(?P<share>%|(?i:ppm)))?")
# All ASCII punctuation but "_". A name may hold any other character, so that every script works.
_PUNCTUATION = r"!-/:-@\[-^`{-~"
_NUMBER_TOKEN = rf"(?P<number>{_DIGITS})(?:\s*(?:%|(?i:ppm)(?![^\s{_PUNCTUATION}])))?"
_SIGN_TOKEN = r"(?P<sign>\*\*|[-+*/^(),])"
_NAME_TOKEN = rf"(?P<name>[^\s0-9{_PUNCTUATION}][^\s{_PUNCTUATION}]*)(?P<call>\s*\()?"
_TOKEN = re.compile(rf"\s*(?:{_NUMBER_TOKEN}|{_SIGN_TOKEN}|{_NAME_TOKEN})")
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


_ERFC = np.vectorize(math.erfc, otypes=[float])


def normal_cdf(x: Any) -> Any:
    """The chance that a standard normal variable is at most `x`. SciPy's is slow to import."""
    if isinstance(x, float | int | np.ndarray):
        return _ERFC(-x / math.sqrt(2))[()] / 2
    return x.__array_function__(normal_cdf, (type(x),), (x,), {})


@dataclass(frozen=True)
class _Builtin:
    """A function that expressions may call."""

    compute: Callable[..., Any]
    usage: str
    takes: Callable[[int], bool] = lambda count: count == 1
    """Whether it takes this number of arguments."""


_FUNCTIONS = {
    "abs": _Builtin(np.abs, "abs(x)"),
    "exp": _Builtin(np.exp, "exp(x)"),
    "log": _Builtin(np.log, "log(x)"),
    "log10": _Builtin(np.log10, "log10(x)"),
    "sqrt": _Builtin(np.sqrt, "sqrt(x)"),
    "normal_cdf": _Builtin(normal_cdf, "normal_cdf(x)"),
    "min": _Builtin(lambda *terms: reduce(np.minimum, terms), "min(a, b)", lambda count: count > 0),
    "max": _Builtin(lambda *terms: reduce(np.maximum, terms), "max(a, b)", lambda count: count > 0),
    "spar_h": _Builtin(spar_h, "spar_h(nominal, multiplier, ...)", lambda count: count > 0),
    "heart": _Builtin(heart, "heart(nominal, effect, share, ...)", lambda count: count % 2 == 1),
}
_CALLS = {name: function.compute for name, function in _FUNCTIONS.items()}


@dataclass(frozen=True)
class Expression:
    """Checked arithmetic over `names`. Their values may be numbers or arrays."""

    names: tuple[str, ...]
    tree: ast.expr

    def value(self, scope: Mapping[str, Any], **functions: Callable[..., Any]) -> Any:
        """Compute the value. Keyword arguments stand in for the functions of those names."""
        evaluator = _evaluator(threading.get_ident())
        evaluator.names = {f"_{index}": scope[name] for index, name in enumerate(self.names)}
        evaluator.functions = _CALLS | functions if functions else _CALLS
        with np.errstate(all="ignore"):
            return evaluator.eval("", previously_parsed=self.tree)


@lru_cache(maxsize=64)
def _evaluator(thread: int) -> Any:
    """One for each thread, since making it takes longer than computing most expressions."""
    from simpleeval import SimpleEval

    return SimpleEval(operators=_OPERATORS, functions=_CALLS)


def plain_number(text: str) -> float | None:
    """The value of a decimal number, perhaps in per cent or ppm. None for any other text."""
    found = _PLAIN.fullmatch(text)
    if found is None:
        return None
    if not found["share"]:
        return float(text)
    # Moving the exponent, unlike dividing, makes 7% the very same float as 0.07.
    mantissa, _, exponent = found["digits"].lower().partition("e")
    power = max(-LARGEST_EXPONENT, min(float(exponent or 0), LARGEST_EXPONENT))
    return float(f"{mantissa}e{power - SHARE_PLACES[found['share'].lower()]:.0f}")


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
            # Python's syntax has no word for infinity, but reads this as it.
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
        function = _FUNCTIONS[node.func.id]
        if not function.takes(len(node.args)):
            remedy = f"Write {function.usage}."
            raise ValueError(f"got {quoted(text)}; wrong number of arguments. {remedy}")


def _unreadable(text: str) -> str:
    """The message for text that is no expression, with a remedy for each common slip."""
    got = f"got {quoted(text)}; expected a number"
    if not text:
        return f"{got}. Give one, or remove the key."
    if re.fullmatch(r"[-+]?[0-9.]+(,[0-9.]+)+([eE][-+]?[0-9]+)?\s*(%|ppm)?", text):
        return f"{got}. Use a decimal point, not a decimal comma, and no thousands separators."
    if re.fullmatch(r"[0-9]+(:[0-9.]+)+", text):
        return f"{got}. Write a time in one unit, such as 90 or 1.5 for 1:30."
    if text.lower().lstrip("+-") in (".nan", ".inf"):
        return f"{got} that is finite."
    return f"{got} without a unit, a percentage, or arithmetic such as 0.001 * stress."
