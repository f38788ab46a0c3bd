"""An integer programme as an LP or MPS file, for any other solver."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from optimizer.core.choices import Design
from optimizer.core.errors import ModelError, listed
from optimizer.solvers.milp.formulation import Formulation
from optimizer.solvers.milp.programme import Programme, Row, Terms

LONGEST_NAME = 80
SMALL = 1e-3
"""An objective whose largest coefficient is below this is scaled up, or solvers would ignore it."""


def formulation_text(formulation: Formulation, format: str, design: Design | None = None) -> str:
    """The programme in the format `lp` or `mps`. With a design, its choices are fixed."""
    problem, programme = formulation.problem, formulation.programme
    if problem.goal is None:
        raise ModelError(
            "An integer programme needs a goal. Add minimize or maximize, "
            f"with one of: {listed(problem.metrics)}."
        )
    objective = formulation.objective(None)
    comments = [" ".join(problem.name.split())]
    costs, meaning = {v: size for v, size in objective.terms.items() if size}, objective.meaning
    largest = max(map(abs, costs.values()), default=1.0)
    if largest < SMALL:
        costs = {variable: size / largest for variable, size in costs.items()}
        meaning = f"({largest!r} * objective)".join(meaning.rsplit("objective", 1))
    comments += [meaning, "Limits are scaled. Set the solver's relative gap to 0."]
    rows = [*programme.rows, *_switch_rows(programme), *map(_scaled, programme.limits)]
    if design is not None:
        positions = problem.positions(design).tolist()
        for name, picks, at in zip(problem.choices, programme.picks, positions, strict=True):
            if at in picks:
                rows.append(Row(f"fix {name}", {picks[at]: 1.0}, 1.0, equal=True))
    if not programme.names:
        raise ModelError("The model has nothing to choose, so it has no integer programme.")
    write = {"lp": _lp, "mps": _mps}[format]
    comments = [_ascii(" ".join(comment.replace("×", "*").split())) for comment in comments]
    return "\n".join(write(programme, costs, rows, comments)) + "\n"


def _switch_rows(programme: Programme) -> Iterator[Row]:
    for flows, switch in programme.switches:
        terms = dict.fromkeys(flows, 1.0) | {switch: -max(programme.uppers[f] for f in flows)}
        yield Row(f"switch {programme.names[flows[0]]}", terms, 0.0)


def _scaled(limit: Row) -> Row:
    """A limit near 1e-9 is lost in a solver's tolerance, unless the row is divided by it."""
    if not 0 < abs(limit.level) < 1:
        return limit
    terms = {variable: size / abs(limit.level) for variable, size in limit.terms.items()}
    return Row(limit.name, terms, limit.level / abs(limit.level))


def _ascii(text: str) -> str:
    return text.encode("ascii", "backslashreplace").decode()


def _identifiers(names: Iterable[str]) -> list[str]:
    """Names that every reader takes, each once."""
    taken: dict[str, None] = {}
    for index, name in enumerate(names):
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        plain = re.sub(r"\W+", "_", plain).strip("_")[:LONGEST_NAME]
        while plain in taken:
            plain += f"_{index}"
        taken[plain] = None
    return list(taken)


def _lp(
    programme: Programme, costs: Terms, rows: Sequence[Row], comments: Sequence[str]
) -> Iterator[str]:
    names = _identifiers(programme.names)

    def written(terms: Terms) -> str:
        parts = [
            f"{'-' if size < 0 else '+'} {abs(float(size))!r} {names[variable]}"
            for variable, size in terms.items()
            if size
        ] or [f"0 {names[0]}"]
        return "\n   ".join(" ".join(parts[at : at + 2]) for at in range(0, len(parts), 2))

    yield from (f"\\ {comment}" for comment in comments)
    yield from ("Minimize", f" objective: {written(costs)}", "Subject To")
    for name, row in zip(_identifiers(row.name for row in rows), rows, strict=True):
        yield f" {name}: {written(row.terms)} {'=' if row.equal else '<='} {row.level!r}"
    columns = list(zip(names, programme.uppers, programme.binary, strict=True))
    yield "Bounds"
    yield from (f" 0 <= {name} <= {upper!r}" for name, upper, binary in columns if not binary)
    yield "Binaries"
    yield from (f" {name}" for name, _, binary in columns if binary)
    yield "End"


def _mps(
    programme: Programme, costs: Terms, rows: Sequence[Row], comments: Sequence[str]
) -> Iterator[str]:
    names = _identifiers(programme.names)
    named = list(zip(_identifiers(row.name for row in rows), rows, strict=True))
    entries = [[("objective", costs.get(variable, 0.0))] for variable in range(len(names))]
    for name, row in named:
        for variable, size in row.terms.items():
            entries[variable].append((name, size))
    yield from (f"* {comment}" for comment in comments)
    yield from ("NAME model FREE", "ROWS", " N objective")
    yield from (f" {'E' if row.equal else 'L'} {name}" for name, row in named)
    yield "COLUMNS"
    for whole in (True, False):
        if whole:
            yield " MARKER 'MARKER' 'INTORG'"
        for name, column, binary in zip(names, entries, programme.binary, strict=True):
            if binary == whole:
                yield from (f" {name} {row} {float(size)!r}" for row, size in column)
        if whole:
            yield " MARKER 'MARKER' 'INTEND'"
    yield "RHS"
    yield from (f" RHS {name} {row.level!r}" for name, row in named if row.level)
    yield "BOUNDS"
    for name, upper in zip(names, programme.uppers, strict=True):
        yield f" UP BOUND {name} {upper!r}"
    yield "ENDATA"
