"""How a network's rates come about: the response to each set of inputs, and the minimal paths."""

from dataclasses import asdict
from itertools import compress, product

from optimizer.core.choices import Design
from optimizer.core.protocol import Remarks, Table
from optimizer.kinds.network.evaluator import NetworkEvaluator
from optimizer.kinds.network.paths import MOST_ROUTES, minimal_paths
from optimizer.kinds.network.wiring import Wiring

MOST_TABULATED_INPUTS = 6
MOST_PATHS_SHOWN = 50


def by_pattern(evaluator: NetworkEvaluator, design: Design) -> Remarks:
    """How often the target acts if just these inputs are told to, for each set of them."""
    inputs = evaluator.wiring.inputs
    if len(inputs) > MOST_TABULATED_INPUTS:
        return Remarks()
    switches = product((False, True), repeat=len(inputs))
    patterns = [list(compress(inputs, switched_on)) for switched_on in switches]
    acts, _ = evaluator.target_chances(evaluator.parts(design), 1, evaluator.told_in(patterns))
    chances = list(zip(patterns, acts[:, 0].tolist(), strict=True))
    rows = [[told or "nobody", chance] for told, chance in chances]
    table = Table("By input", ["told to act", "the target acts"], rows)
    entries = [{"told": told, "acts": chance} for told, chance in chances]
    return Remarks((), [table], {"by_pattern": entries})


def path_table(wiring: Wiring) -> Remarks:
    """The minimal paths, or a note that there are too many."""
    paths = minimal_paths(wiring)
    if paths is None:
        return Remarks([f"There are over {MOST_ROUTES:,} routes, too many to list the paths."])
    shown = paths[:MOST_PATHS_SHOWN]
    rows = [[path.cause, " > ".join(path.route), path.needs or None] for path in shown]
    title = "Minimal paths"
    if len(shown) < len(paths):
        title += f" (the first {len(shown)} of {len(paths):,})"
    table = Table(title, ["cause", "route", "needs"], rows)
    return Remarks((), [table], {"minimal_paths": [asdict(path) for path in paths]})
