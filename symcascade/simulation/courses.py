"""Many courses of events at once, for whatever is up and down by turns: a unit, a chain, or a structure of them."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from symcascade.markov import classes
from symcascade.markov.process import Process
from symcascade.simulation.run import FEW, Drawable, Flags, Floats, Rows, Run, exceeds
from symcascade.simulation.structures import lasting
from symcascade.structures.boolean import Structure

# After so many jumps, a chain is most likely in a state to which it often returns.
_SETTLING_JUMPS = 40


class Course:
    """For each row, whether it is `up`, and the time `until` which nothing happens to it."""

    run: Run
    up: Flags
    until: Floats

    def step(self, rows: Rows) -> None:
        """Let the next event happen in these rows."""
        raise NotImplementedError

    def at(self, t: float) -> Flags:
        """Whether each row is up at time t, after whatever happens at t."""
        rows = np.arange(self.up.size)
        while (rows := rows[~exceeds(self.until[rows], t)]).size:
            self.step(rows)
        return self.up

    def first_failure(self, horizon: float = np.inf) -> Floats:
        """When each row is first down. One that outlasts the horizon is not followed further."""
        times, rows = np.where(self.up, np.inf, 0.0), np.flatnonzero(self.up)
        while (rows := rows[np.isfinite(self.until[rows]) & ~exceeds(self.until[rows], horizon)]).size:
            now = self.until[rows]
            self.step(rows)
            failed = ~self.up[rows]
            times[rows[failed]] = now[failed]
            rows = rows[~failed]
        return times

    def watched(self) -> tuple[Floats, Floats, Floats]:
        """Over a span that holds a few events: each row's time up, its time down, and its number of failures."""
        waits = self.until[np.isfinite(self.until)]
        span = 3 * float(np.median(waits)) if waits.size else 1.0
        up_time, failures, now = np.zeros((3, self.up.size))
        rows = np.arange(self.up.size)
        while rows.size:
            end = np.minimum(self.until[rows], span)
            up_time[rows] += np.where(self.up[rows], end - now[rows], 0.0)
            now[rows] = end
            rows = rows[end < span]
            was_up = self.up[rows]
            self.step(rows)
            failures[rows] += was_up & ~self.up[rows]
        return up_time, span - up_time, failures


class Once(Course):
    """A part that is never repaired."""

    def __init__(self, run: Run, life: Drawable, size: int) -> None:
        self.run, self.up, self.until = run, np.ones(size, bool), run.draw(life, size)

    def step(self, rows: Rows) -> None:
        self.up[rows], self.until[rows] = False, np.inf


class Alternating(Course):
    """Lives and repairs by turns: from new, or from a random instant of a long history."""

    def __init__(self, run: Run, life: Drawable, repair: Drawable, size: int, steady: bool) -> None:
        self.run, self.life, self.repair = run, life, repair
        self.up, self.until = np.ones(size, bool), run.draw(life, size)
        if steady:
            run.resampled = run.by_length = True
            history = np.concatenate([self.until, run.draw(repair, size)])
            periods = run.pick(history, size)
            self.up, self.until = periods < size, history[periods] * run.rng.random(size)

    def step(self, rows: Rows) -> None:
        self.up[rows] = ~self.up[rows]
        for law, which in ((self.life, rows[self.up[rows]]), (self.repair, rows[~self.up[rows]])):
            self.until[which] += self.run.draw(law, which.size)


class Walk(Course):
    """A Markov chain: from its start, or from a random instant of a long history. A step takes a unit of time."""

    def __init__(self, run: Run, process: Process, down: Collection[int], size: int, steady: bool = False) -> None:
        self.run, self.discrete = run, process.discrete
        moves = sorted(
            (i, j, w) for (i, j), weight in process.moves.items() if i != j and (w := run.number(weight)) > 0
        )
        sources, self.targets = (np.array([move[side] for move in moves], dtype=np.intp) for side in (0, 1))
        weights = np.array([move[2] for move in moves])
        self.leaving = np.bincount(sources, weights, process.size)
        chances = weights / self.leaving[sources]
        run.incomplete |= bool((chances * run.size < FEW).any())
        # The moves from state i share out the stretch from `self.first[i]` to one more, so one search finds any jump.
        self.first, self.ends = np.cumsum(self.leaving > 0) - 1.0, np.cumsum(chances)
        self.choices = [np.searchsorted(sources, np.arange(process.size), side=side) for side in ("left", "right")]
        self.is_down = np.isin(np.arange(process.size), list(down))
        starts = np.array(list(process.start))
        self.state = starts[run.choose([run.number(weight) for weight in process.start.values()], size)]
        if steady:
            self.state = run.pick(self.time_in_states(process.closed_classes[0][0], size), size)
        self.up, self.until = ~self.is_down[self.state], self._stays(self.state)

    def step(self, rows: Rows) -> None:
        state = self.state[rows] = self._jumps(self.state[rows])
        self.up[rows] = ~self.is_down[state]
        self.until[rows] += self._stays(state)

    def _stays(self, state: Rows) -> Floats:
        waits, leaving = self.run.rng.standard_exponential(state.size), self.leaving[state]
        if self.discrete:  # the number of tries until it first leaves
            return np.floor(waits / np.abs(np.log1p(-np.minimum(leaving, 1.0)))) + 1
        return waits / leaving

    def _jumps(self, state: Rows) -> Rows:
        self.run.spend(3 * state.size)
        move = np.searchsorted(self.ends, self.first[state] + self.run.rng.random(state.size), side="right")
        return self.targets[np.clip(move, self.choices[0][state], self.choices[1][state] - 1)]

    def time_in_states(self, member: int, cycles: int) -> Floats:
        """The time spent in each state, over so many round trips within the closed class of this one."""
        state, time = np.full(200, member), np.zeros(self.leaving.size)
        for _ in range(_SETTLING_JUMPS):
            moving = self.leaving[state] > 0
            state[moving] = self._jumps(state[moving])
        home = np.bincount(state).argmax()
        if not self.leaving[home]:
            time[home] = 1.0
            return time
        self.run.resampled = self.run.by_length = True
        state = np.full(cycles, home)
        while state.size:
            time += np.bincount(state, self._stays(state), time.size)
            state = self._jumps(state)
            state = state[state != home]
        return time


def long_run_states(run: Run, process: Process, size: int) -> Rows:
    """Each walk goes on until it is in a closed class, and is then looked at in a random instant of a long history."""
    ends = classes.closed(process.start, (pair for pair, weight in process.moves.items() if run.number(weight) > 0))
    walk = Walk(run, process, [state for members in ends for state in members], size)
    walk.first_failure()
    for members in (members for members in ends if len(members) > 1):
        if (rows := np.flatnonzero(np.isin(walk.state, members))).size:
            walk.state[rows] = run.pick(walk.time_in_states(members[0], rows.size), rows.size)
    return walk.state


class Combination(Course):
    """A structure whose parts each take their own course."""

    def __init__(self, run: Run, structure: Structure, parts: Sequence[Course]) -> None:
        self.run, self.structure, self.parts = run, structure, parts
        self.up, self.until = np.ones(parts[0].up.size, bool), np.empty(parts[0].up.size)
        self._update(np.arange(self.up.size))

    def step(self, rows: Rows) -> None:
        for part in self.parts:
            part.step(rows[~exceeds(part.until[rows], self.until[rows])])
        self._update(rows)

    def _update(self, rows: Rows) -> None:
        self.run.spend(len(self.parts) * rows.size)
        self.up[rows] = lasting(self.run, self.structure, [part.up[rows].astype(float) for part in self.parts]) > 0
        self.until[rows] = np.min([part.until[rows] for part in self.parts], axis=0)
