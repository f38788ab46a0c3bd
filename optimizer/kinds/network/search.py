"""The tree of a network's variants, with bounds for branch and bound.

A network is a coherent system: whatever makes a part more active makes the target so, commanded or
not. So with every open choice at its least active, and then at its most active, the network bounds
both rates of all completions. Validation refuses a node that would break this by inverting.
"""

from optimizer.core.arrays import Ints
from optimizer.core.problem import Problem
from optimizer.formulas.channels import channel_values, corners, least_spending
from optimizer.kinds.network.evaluator import NetworkEvaluator
from optimizer.kinds.network.spec import NetworkSpec
from optimizer.solvers.branch_and_bound import Hull, SearchTree


def search_tree(problem: Problem[NetworkSpec], evaluator: NetworkEvaluator) -> SearchTree:
    """Its columns are the model's choices."""
    sizes = [len(variants or ()) for variants in problem.choices.values()]

    def hull(rows: Ints, depth: int) -> Hull:
        low = evaluator.systems(rows)
        high = low if depth == len(sizes) else evaluator.systems(rows, most_active=True)
        values = [channel_values(problem.spec, corner) for corner in corners(low, high)]
        return Hull(values, {"cost": (low.cost, high.cost)})

    cheapest = [least_spending(evaluator.options[n].values(), "cost") for n in problem.choices]
    return SearchTree(sizes, hull, problem.design_at, starts=[cheapest])
