"""The words in which a group is told."""

from optimizer.core.choices import Design
from optimizer.core.notation import counted
from optimizer.core.phrases import Phrases


def _crew(design: Design) -> str:
    if design["scheme"] == "k_of_n":
        size, agreeing = design["n"], design["k"]
        if size == 1:
            return "Use 1 operator"
        return f"Use {size:,} operators; " + (
            "any one may act" if agreeing == 1 else f"{agreeing:,} must agree"
        )
    width, length = design["width"], design["length"]
    if design["scheme"] == "parallel_series":
        layout = f"{counted(length, 'stage')} of {width:,}; one in each stage must act"
    else:
        layout = f"{counted(width, 'chain')} of {length:,}; all in one chain must act"
    return f"Use {counted(width * length, 'operator')} in {layout}"


PHRASES = Phrases(
    metrics={
        "size": "operators",
        "p_required": "commands carried out",
        "faults_to_block": "stuck operators it takes to block",
        "faults_to_force": "stuck operators it takes to fire",
    },
    choices={
        "n": "operators",
        "k": "operators who must agree",
    },
    variants={
        "scheme.k_of_n": "a vote",
        "scheme.parallel_series": "stages in a row",
        "scheme.series_parallel": "chains side by side",
    },
    keys={
        "faulty": "stuck operators",
    },
    design=_crew,
    minor=("p_required",),
)
