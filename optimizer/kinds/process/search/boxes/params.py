"""The tuning of the search over boxes. It changes how long a proof takes, and never its truth."""

from dataclasses import dataclass

from optimizer.solvers.chain.params import Effort

EFFORT_OF_WIDE_BOXES = Effort(precision=5, alpha_vectors=8, beam_width=0)
"""For a box that will be split anyway. Its bound only serves a search that is stopped early."""


@dataclass(frozen=True)
class BoxParams:
    """Pass one in `Request.params`. Tests do, to make the rules for large models run on small."""

    fewest_shared_values: int = 5
    """A discrete range that bears on several blocks or amounts is boxed from so many values on."""
    fewest_values: int = 300
    """Any other is boxed from so many on. With fewer, its values are just options of one link."""
    fewest_points: int = 40
    """With fewer combinations of the boxed values than this, the plain search is as quick."""
    most_listed: int = 400
    """A box's designs, at all its points, are scored directly once they are so few."""
    boxes_at_once: int = 16
    most_cuts: int = 12
    """A box starts from its parent's paths, so its multipliers need only a few more."""
    most_link_cells: int = 1 << 22
    """Choices of a block are branched on until its matrices have at most so many numbers."""
    most_dense_entries: int = 80
    """The matrices of a chain with longer vectors are applied part by part."""
    efforts: tuple[Effort, ...] = (
        Effort(precision=0.3, alpha_vectors=48, beam_width=400),
        Effort(precision=0.03, alpha_vectors=128, beam_width=3000, multiplier_scales=(0.5, 2.0)),
        Effort(
            precision=0.005,
            alpha_vectors=512,
            beam_width=20_000,
            multiplier_scales=(0.0, 0.8, 1.25, 4.0),
        ),
    )
    """As in `SearchParams`. A box goes on to the next only if splitting it would gain little."""
    most_boxes: int = 20_000
    most_boxes_in_vain: int = 2000
    """After so many boxes in all, or so many in which neither the bound nor the cutoff has moved,
    a search over continuous ranges ends with the bound that it has."""
