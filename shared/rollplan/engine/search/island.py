"""One thread's population, and the arrays it works in."""

import math
import random
import time

import numpy as np

from rollplan.engine.search.kernels import layout
from rollplan.engine.search.kernels.evolve import evolve
from rollplan.engine.search.kernels.layout import (
    Aim,
    Array,
    Board,
    Champion,
    Genome,
    Population,
    Scratch,
    Sheet,
    Tables,
)
from rollplan.problem.problem import Problem

Packed = tuple[Tables, Array]  # with the lanes of an empty board

SLICE = 0.015  # seconds in a kernel before Python has a say again
MOST_ROWS = 512
ROWS = 0.55  # times the square root of the children there is time for
RADIUS, RADIUS_GONE = 0.55, 0.9  # of the first rows' spread; at this share of the stage it has shrunk to nothing
HEAT, FIRST_PRESSURE, LAST_PRESSURE = 2, 0.3, 30  # of the annealing, in changes


class Island:
    """`best` may be read from any thread; all else belongs to the one that runs it."""

    def __init__(self, problem: Problem, forward: Packed, seed: int, number: int) -> None:
        tables = forward[0]
        size, crew = len(tables.jobs), len(tables.was_crews)
        self._forward, self._backward = forward, forward
        self._horizons = [problem.horizon, problem.horizon]
        self._room = 4
        self._board = self._mirror_board = self._new_board(0)
        self._sheet = Sheet(
            spots=np.zeros(size, layout.SPOT),
            ready=np.zeros(size, np.int64),
            crews=np.zeros(crew, np.int32),
            left=np.zeros(len(tables.budgets), np.int64),
            stalled=np.zeros(size, np.uint32),
            stack=_stack(tables),
        )
        self._genome = Genome(np.zeros(size, np.uint32), np.zeros(size, layout.GENE), np.zeros(crew, np.int32))
        self._scratch = Scratch(
            np.zeros(size, np.int64), np.zeros(size, np.uint32), np.zeros(size, np.bool_), np.zeros(size, layout.GENE)
        )
        self._rows = _population(4, size, crew)
        self._champion = Champion(
            np.zeros(size, layout.SPOT),
            np.zeros(crew, np.int32),
            np.zeros_like(self._board.fragments),
            np.zeros(layout.SCORE_SIZE),
        )
        self._aim = Aim(np.zeros(1, layout.SETTINGS), np.zeros(0, np.int64), np.zeros(0, np.int64))
        self._settings = settings = self._aim.settings[0]
        settings["now"], settings["settled_end"] = problem.now, problem.settled_end
        settings["random"] = random.Random(f"{seed}/{number}").getrandbits(62) | 1
        settings["modes"] = len(tables.modes) > size
        settings["options"] = settings["modes"] or crew or (tables.jobs["optional"] | tables.jobs["frozen"]).any()
        self._batch, self._spread = 1, 0.0
        self._speed = 0.0  # children a second
        self.best: Champion | None = None

    @property
    def children(self) -> int:
        return int(self._settings["children"])

    @property
    def barren(self) -> int:
        """How many children were bred since the champion last improved in more than its ties."""
        return self.children - int(self._settings["improved"])

    def reflect(self, backward: Packed, horizon: int) -> None:
        """Lets it justify, with its own copy of what a backward pass writes to."""
        tables, lanes = backward
        self._backward = (tables._replace(jobs=tables.jobs.copy(), was_crews=tables.was_crews.copy()), lanes)
        self._horizons[1] = horizon
        self._sheet = self._sheet._replace(stack=max(self._sheet.stack, _stack(tables), key=len))
        self._mirror_board = self._new_board(1)
        self._settings["justify"] = True

    def restart(self, rank: list[int], guide: list[int], *, calm: bool, least_end: int, allowed_end: int) -> None:
        self._aim = Aim(self._aim.settings, np.array(rank, np.int64), np.array(guide, np.int64))
        settings = self._settings
        settings["calm"], settings["least_end"], settings["allowed_end"] = calm, least_end, allowed_end
        settings["size"] = settings["children"] = settings["improved"] = settings["radius"] = 0
        settings["target"], settings["newcomers"] = 1 if calm else 4, 0
        settings["pressure"], settings["heat"] = FIRST_PRESSURE, 0
        self._champion.score[:] = math.inf
        self._batch, self._spread, self.best = 1, 0.0, None

    def offer(self, genome: Genome) -> None:
        self._evolve(0, genome)

    def breed(self, children: int) -> None:
        self._evolve(children, None)

    def step(self, seconds: float, progress: float, *, diverse: bool) -> None:
        """Breeds for a slice of a stage that has `seconds` in all, of which the share `progress` has gone."""
        settings = self._settings
        if diverse:
            self._diversify(seconds, progress)
        if settings["calm"]:
            self._press(progress)
        began, before = time.perf_counter(), self.children
        self.breed(self._batch)
        self._speed = max(1, self.children - before) / (time.perf_counter() - began)
        self._batch = max(1, min(4 * self._batch, int(self._speed * min(SLICE, seconds / 20))))

    def _diversify(self, seconds: float, progress: float) -> None:
        """Sizes the population by how many children there is time for, then lets it draw together."""
        settings, rows = self._settings, self._rows
        if not self._spread and settings["newcomers"] <= 0 and settings["size"] < 2 and self.children < 3:
            settings["newcomers"] = 3
        elif not self._spread and settings["newcomers"] <= 0:
            target = min(MOST_ROWS, max(4, int(ROWS * math.sqrt(self._speed * seconds))))
            self._spread = float(np.abs(np.diff(rows.traits[: settings["size"]], axis=0)).sum() + 1)
            self._spread /= rows.traits.shape[1] * max(1, settings["size"] - 1)
            if target >= len(rows.scores):
                self._rows = _population(target, rows.traits.shape[1], rows.crews.shape[1])
                for old, new in zip(rows, self._rows, strict=True):
                    new[: len(old)] = old
            settings["target"] = settings["newcomers"] = target
        settings["radius"] = self._spread * RADIUS * max(0.0, 1 - progress / RADIUS_GONE)

    def _press(self, progress: float) -> None:
        """Makes ending too late ever dearer, and a worse child ever less welcome."""
        self._settings["pressure"] = pressure = FIRST_PRESSURE * (LAST_PRESSURE / FIRST_PRESSURE) ** progress
        self._settings["heat"] = HEAT * (1 - progress)
        scores = self._rows.scores
        scores[:, layout.STRAIN] = scores[:, layout.CHANGES] + pressure * scores[:, layout.OVERSHOOT]

    def _evolve(self, children: int, given: Genome | None) -> None:
        while True:
            for source, target in zip(given or (), self._genome, strict=False):
                target[:] = source
            evolve(
                *(self._forward[0], self._board, self._backward[0], self._mirror_board, self._sheet, self._genome),
                *(self._rows, self._champion, self._aim, self._scratch, children),
            )
            if not (self._board.tally[0]["overflow"] or self._mirror_board.tally[0]["overflow"]):
                break
            self._make_room()
        spots, crews, fragments, score = self._champion
        if self.best is None or not np.array_equal(score, self.best.score):
            self.best = Champion(
                spots.copy(), crews.copy(), fragments[: spots["fragment_end"].max()].copy(), score.copy()
            )

    def _make_room(self) -> None:
        self._room *= 4
        self._board, self._mirror_board = self._new_board(0), self._new_board(1)
        self._champion = self._champion._replace(
            fragments=np.resize(self._champion.fragments, len(self._board.fragments))
        )

    def _new_board(self, side: int) -> Board:
        tables, lanes = (self._forward, self._backward)[side]
        modes, used = tables.modes, int(lanes["room"].sum())
        tally = np.zeros(1, layout.TALLY)
        tally["segments"], tally["horizon"] = used, self._horizons[side]
        return Board(
            lanes=lanes.copy(),
            segments=np.empty(4 * self._room * used, layout.SEGMENT),
            held=np.zeros(
                int((modes["need_end"] - modes["need"] + modes["slot_end"] - modes["slot"]).max()), layout.HELD
            ),
            fragments=np.empty(4 * self._room * (len(tables.jobs) + 16), layout.FRAGMENT),
            tally=tally,
        )


def _stack(tables: Tables) -> Array:
    return np.zeros(1 + int((tables.jobs["node_end"] - tables.jobs["node"]).max()), layout.FRAGMENT)


def _population(count: int, size: int, crew: int) -> Population:
    rows = count + 1
    return Population(
        orders=np.zeros((rows, 2, size), np.uint32),
        genes=np.zeros((rows, size), layout.GENE),
        crews=np.zeros((rows, crew), np.int32),
        starts=np.zeros((rows, size), np.int64),
        ends=np.zeros((rows, size), np.int64),
        traits=np.zeros((rows, size), np.float32),
        scores=np.zeros((rows, layout.SCORE_SIZE)),
    )
