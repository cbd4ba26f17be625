"""Whole-pixel searches. Each starts from the best vector that its probe has found so far."""

from cython import declare, int as cint, pointer, void
from cython.cimports.vidsim.tools.motion.probe import Probe, descend, try_vector
from cython.cimports.vidsim.tools.native import Native

# Around the centre, so that after a move only the points that face forward are new.
HEXAGON = declare(cint[12])
LARGE_DIAMOND = declare(cint[16])
HEXAGON[:] = [-2, 0, -1, -2, 1, -2, 2, 0, 1, 2, -1, 2]
LARGE_DIAMOND[:] = [-2, 0, -1, -1, 0, -2, 1, -1, 2, 0, 1, 1, 0, 2, -1, 1]


def walk(probe: pointer[Probe], pattern: pointer[cint], points: cint) -> void:
    """Move a ring of points to its best one until the centre wins or the range is covered."""
    first, count = 0, points
    for _ in range((probe.range + 1) // 2):
        x, y, winner = probe.best.x, probe.best.y, -1
        for i in range(first, first + count):
            point = i - points if i >= points else i
            if try_vector(probe, x + 4 * pattern[2 * point], y + 4 * pattern[2 * point + 1]):
                winner = point
        if winner < 0:
            return
        # The diamond's tips face five new points; its sides and the hexagon's corners, three.
        spread = 2 if points == 8 and not winner & 1 else 1
        first, count = (winner + points - spread) % points, 2 * spread + 1


class Search(Native):
    """Keeps the start. The base of the searches."""

    def run(self, probe: pointer[Probe]) -> void:
        pass

    def check(self) -> None:
        """Called after each picture, to raise what `run` could not."""


class Full(Search):
    """Every position within the range."""

    def run(self, probe: pointer[Probe]) -> void:
        x, y = probe.best.x, probe.best.y
        for down in range(-probe.range, probe.range + 1):
            for across in range(-probe.range, probe.range + 1):
                try_vector(probe, x + 4 * across, y + 4 * down)


class Diamond(Search):
    """Zhu and Ma's large diamond, then the small one."""

    def run(self, probe: pointer[Probe]) -> void:
        walk(probe, LARGE_DIAMOND, 8)
        descend(probe, 4, 1)


class Hexagon(Search):
    """Zhu, Lin and Chau's hexagon, then the small diamond until it rests."""

    def run(self, probe: pointer[Probe]) -> void:
        walk(probe, HEXAGON, 6)
        descend(probe, 4, 2)


SEARCHES = {"full": Full, "diamond": Diamond, "hexagon": Hexagon}
