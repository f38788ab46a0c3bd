"""The exit statuses of the commands, besides 0."""

from optimizer.core.results import Status

NOT_MET = 1
BAD_INPUT = 2
NO_ANSWER = 3
"""The run was stopped or failed, with neither a whole answer nor a proof that there is none."""

EXIT_STATUS = {
    Status.OPTIMAL: 0,
    Status.FEASIBLE: 0,
    Status.INFEASIBLE: NOT_MET,
    Status.UNKNOWN: NO_ANSWER,
}
