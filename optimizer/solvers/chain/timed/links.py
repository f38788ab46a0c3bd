"""A chain whose vector also holds *tracks*: mass by entry and elapsed time.

There is a track for each deadline in the goal and the limits. It may have fewer entries than the
chain, such as a single one where time does not depend on the state. At the end, the mass that is
late adds to one row. The promise of `links` holds as before, so a track may make times earlier
than they are, and may lose mass, but never the other way round.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.solvers.chain.links import Chain, ChainLink
from optimizer.solvers.chain.timed.delays import Delay


@dataclass(frozen=True)
class Track:
    row: int
    weight: float
    """What a unit of late mass adds to the row. It is positive."""
    start: Floats
    """(entry,): the mass at the start, all of which is in the first bin."""
    delays: Sequence[Delay]
    """One for each link."""
    lateness: Floats
    """(bin, entry): the share of the mass at the end that counts as late."""


@dataclass(frozen=True, kw_only=True)
class TimedLink(ChainLink):
    """Its vector is that of the `untimed` link, and then each track's, bin by bin."""

    untimed: ChainLink
    delays: Sequence[Delay]
    entries: int
    """The length of the untimed vector before the link."""
    track_shapes: Sequence[tuple[int, int]]
    """The bins and the entries of each track before the link."""

    def push(self, mass: Floats) -> Floats:
        untimed, tracks = split_vectors(mass, self.entries, self.track_shapes)
        pushed = [delay.push(own) for delay, own in zip(self.delays, tracks, strict=True)]
        flat = [own.reshape(len(self), len(mass), -1) for own in pushed]
        return np.concatenate([self.untimed.push(untimed), *flat], axis=-1)

    def added(self, mass: Floats) -> Floats:
        return self.untimed.added(mass[:, : self.entries])

    def only(self, kept: Bools) -> "TimedLink":
        if kept.all():
            return self
        delays = [delay.at(np.flatnonzero(kept)) for delay in self.delays]
        return _timed_link(self.untimed.only(kept), delays, self.entries, self.track_shapes)


@dataclass(frozen=True, kw_only=True)
class TimedChain(Chain):
    links: Sequence[TimedLink]
    tracks: Sequence[Track]
    """Their delays are those of the chain as it was built. Read them from `links`."""

    @property
    def untimed(self) -> Chain:
        """The chain that ignores the deadlines."""
        last = self.final.shape[1] - sum(track.lateness.size for track in self.tracks)
        own = {name: getattr(self, name) for name in Chain.__dataclass_fields__}
        return replace(
            Chain(**own),
            start=self.start[: self.links[0].entries],
            links=[link.untimed for link in self.links],
            final=self.final[:, :last],
        )


def with_tracks(chain: Chain, tracks: Sequence[Track]) -> TimedChain:
    masses = [np.outer(np.eye(1, len(track.lateness)), track.start) for track in tracks]
    start = np.concatenate([chain.start, *(mass.ravel() for mass in masses)])
    links = []
    shapes = [(len(mass), mass.shape[1]) for mass in masses]
    for depth, link in enumerate(chain.links):
        delays = [track.delays[depth] for track in tracks]
        links.append(_timed_link(link, delays, len(chain.least_mass[depth]), shapes))
        shapes = [
            (bins, delay.entries_after(entries))
            for delay, (bins, entries) in zip(delays, shapes, strict=True)
        ]
    rows = np.eye(len(chain.offsets))
    late = [np.outer(track.weight * rows[track.row], track.lateness) for track in tracks]
    own = {name: getattr(chain, name) for name in Chain.__dataclass_fields__}
    own |= {"start": start, "links": links, "final": np.hstack([chain.final, *late])}
    return TimedChain(**own, tracks=tracks)


def split_vectors(
    mass: Floats, entries: int, track_shapes: Sequence[tuple[int, int]]
) -> tuple[Floats, list[Floats]]:
    """The untimed part (vector, entry), and each track's (vector, bin, entry)."""
    tracks = []
    start = entries
    for bins, track_entries in track_shapes:
        stop = start + bins * track_entries
        tracks.append(mass[:, start:stop].reshape(len(mass), bins, track_entries))
        start = stop
    return mass[:, :entries], tracks


def _timed_link(
    link: ChainLink, delays: Sequence[Delay], entries: int, track_shapes: Sequence[tuple[int, int]]
) -> TimedLink:
    own = {name: getattr(link, name) for name in ChainLink.__dataclass_fields__}
    return TimedLink(**own, untimed=link, delays=delays, entries=entries, track_shapes=track_shapes)
