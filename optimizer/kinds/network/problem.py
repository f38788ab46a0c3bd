"""The network kind behind the shared protocol."""

from collections.abc import Iterator, Mapping
from functools import cached_property

from optimizer.core.arrays import Ints
from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.domains import Domains
from optimizer.core.errors import Fault
from optimizer.core.goal import Goal, Metric, Values
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Channel, Method, Remarks, Request, Score
from optimizer.core.slots import slot_domains
from optimizer.formulas.channels import channel_metrics, channel_values
from optimizer.kinds.network.diagram import diagram_of
from optimizer.kinds.network.evaluator import NetworkEvaluator, part_options
from optimizer.kinds.network.explain import by_pattern, path_table
from optimizer.kinds.network.phrases import PHRASES
from optimizer.kinds.network.search import search_tree
from optimizer.kinds.network.simulation import simulate
from optimizer.kinds.network.spec import NetworkSpec
from optimizer.kinds.network.validation import inverting_nodes, network_faults
from optimizer.kinds.network.warnings import network_warnings
from optimizer.solvers.branch_and_bound import branch_and_bound
from optimizer.solvers.exhaustive import solve_exhaustively

_NO_DIAGRAM = Answer(
    [], proved=False, remarks=Remarks(["The run ended before the decision diagram was built."])
)


class NetworkProblem(Problem[NetworkSpec]):
    """Routes from the inputs to a target."""

    spec_type = NetworkSpec
    phrases = PHRASES
    takes_rules = True
    scores_arrays = True

    @cached_property
    def _options(self) -> dict[str, dict[str, Channel]]:
        return part_options(self)

    @cached_property
    def evaluator(self) -> NetworkEvaluator:
        return NetworkEvaluator(self.spec, self._options)

    @cached_property
    def domains(self) -> Domains:
        return slot_domains(self._options)

    @cached_property
    def own_metrics(self) -> Mapping[str, Metric]:
        return channel_metrics(self.spec)

    def default_goal(self) -> Goal | None:
        return self.goal_of("damage") if "damage" in self.own_metrics else None

    def faults(self) -> Iterator[Fault]:
        faults = list(network_faults(self))
        yield from faults or inverting_nodes(self.spec, self._options)

    def warnings(self) -> Iterator[Fault]:
        return network_warnings(self.spec, self.evaluator.wiring)

    def score(self, design: Design) -> Score:
        return Score(channel_values(self.spec, self.evaluator.system(design)))

    def score_designs(self, designs: Ints) -> Values:
        return channel_values(self.spec, self.evaluator.systems(designs))

    @property
    def methods(self) -> Mapping[str, Method]:
        return {"search": NetworkProblem._search, "exhaustive": NetworkProblem._exhaustively}

    def _search(self, request: Request) -> Answer:
        if not self._builds_diagram(request.clock):
            return _NO_DIAGRAM
        return branch_and_bound(self, request, search_tree(self, self.evaluator))

    def _exhaustively(self, request: Request) -> Answer:
        if not self._builds_diagram(request.clock):
            return _NO_DIAGRAM
        return solve_exhaustively(self, request)

    def _builds_diagram(self, clock: Clock) -> bool:
        """Whether the diagram is built in time. `current` must be scored however long it takes."""
        try:
            diagram_of(self.evaluator.wiring, clock=None if self.spec.current else clock)
        except OutOfTimeError:
            return False
        return True

    def simulate(self, design: Design, items: int, seed: int) -> tuple[Score, Mapping[str, float]]:
        return simulate(self.evaluator, design, items, seed)

    def explain(self, design: Design) -> Remarks:
        return by_pattern(self.evaluator, design) + path_table(self.evaluator.wiring)

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.network.charts import charts

        return charts(self.spec, self.evaluator.parts(subject.design.choices), subject)
