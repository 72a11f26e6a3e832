"""Find the rows that are the mean, the sum or the like of those above, whatever they are called.

A row of data can equal a mean by chance. So each match counts for as much as it is unlikely: evidence is
in powers of ten, and adds up over a row's columns, over the rows of a run, and over groups.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mixdash.io.cells.marks import Notation
from mixdash.io.cells.numbers import parse
from mixdash.io.cells.patterns import is_numeric
from mixdash.io.tables import labels
from mixdash.io.tables.body import BodyRows
from mixdash.runtime.arrays import Bools, Floats, Ints

# The shares of summary cells that are each: sum, mean, count, the two standard deviations, standard error,
# variance, coefficient of variation in per cent; and then those that a row of data often equals: median,
# least and greatest.
SHARES = np.array([0.3, 0.4, 0.05, 0.15, 0.03, 0.05, 0.02, 0.01, 0.05, 0.05, 0.05])
IS_COMPUTED = np.arange(len(SHARES)) < 8
UNEXPLAINED = 0.04  # the share that are none of these
SURE, DOUBTFUL, TENTATIVE = 3.0, 2.0, 1.0
LONGEST_RUN, MOST_COLUMNS = 12, 12
MOST_ROWS = 20_000  # of a larger table, only the end is looked at first
LONGEST_GROUP = 500  # with a summary that shows no hint
MOST_MISSES = 40  # rows with hints in a row that are no summaries, after which only the end is tried


class SummaryRun(NamedTuple):
    evidence: float
    start: int
    stop: int


def _statistics(block: Floats) -> tuple[Floats, Floats]:
    """Those of SHARES for each column, and how far the rounding of its values moves each, per unit."""
    ordered, n = np.sort(block, axis=0), (~np.isnan(block)).sum(axis=0)
    total = np.nansum(block, axis=0)
    variance = np.nansum((block - total / n) ** 2, axis=0) / (n - 1)
    sd, one = np.sqrt(variance), np.ones(len(n))
    low, high, least, most = np.take_along_axis(ordered, np.array([(n - 1) // 2, n // 2, 0 * n, n - 1]), 0)
    spreads = [sd, sd * np.sqrt(1 - 1 / n), sd / np.sqrt(n), variance, 100 * sd * n / total]
    found = np.array([total, total / n, n, *spreads, (low + high) / 2, least, most])
    slips = np.array([n, one, 0 * n, one, one, one / np.sqrt(n), 2 * sd, *[0 * n] * 4])
    return found, slips * 2 / np.sqrt(12 * n)


def _units(values: Floats) -> Floats:
    """The last decimal place of each."""
    units = np.full(values.shape, 1e-9)
    for place in range(8, -5, -1):
        scaled = values * 10.0**place
        units[np.abs(scaled - scaled.round()) <= 1e-13 * np.abs(scaled)] = 10.0**-place
    return units


def _chances(values: Floats) -> tuple[Floats, Floats, float]:
    """For one column: the chance of each value as data, its last place, and the usual last place."""
    known = values[~np.isnan(values)]
    units = _units(values)
    grid = float(np.quantile(units[~np.isnan(values)], 0.3, method="lower"))
    units = np.minimum(units, max(grid, 1))

    def share(of: Floats) -> Floats:
        _, which, counts = np.unique(of, return_inverse=True, return_counts=True)
        return (counts[which] - 1) / len(known)

    low, middle, high = np.quantile(known, [0.2, 0.5, 0.8])
    spread = max((high - low) / 1.7, grid)
    density = 0.5 / spread / (1 + ((values - middle) / spread) ** 2)
    chance = density * np.maximum(units * (share(units) + 1 / len(known)), np.minimum(units, grid))
    near = np.lib.stride_tricks.sliding_window_view(np.pad(values, 5, constant_values=np.nan), 11)
    runs_on = ((near == values[:, None]).sum(axis=1) - 2) / 10  # as sorted or repeated data do
    return np.max([chance, share(values) - 1 / len(known), runs_on], axis=0), units, grid


@dataclass(frozen=True, eq=False)
class _Search:
    values: Floats  # a row for each row, NaN where there is no number
    chances: Floats
    units: Floats
    grids: Floats
    hints: Floats
    worded: Bools
    declared: Bools

    def weigh(self, row: int, blocks: list[tuple[Floats, Floats]], follows: bool) -> float:
        """The evidence that the row sums up the best fitting of the blocks above it."""
        cells, best, is_worded = self.values[row], -np.inf, self.worded[row]
        for found, slips in blocks:
            # A spreadsheet sums what it holds, and saves what it shows.
            slack = slips * np.where(self.grids < 1, self.grids, 0)
            gaps, unit = np.abs(found - cells) - slack - 1e-12 * np.abs(cells), self.units[row] * 0.5001
            # A summary seldom has fewer decimals than the data.
            fits = np.where(gaps <= np.minimum(unit, self.grids * 0.5001), 1, 0.1 * (gaps <= unit))
            fits *= (np.abs(cells) >= 10 * self.units[row]) | (gaps <= 0)  # one digit fits nearly anything
            reach = 1 + 2 * slack / self.units[row] * (gaps + slack > unit)
            chances = np.clip(self.chances[row] * reach, 1e-7, 1)
            # Any repeated row is the mean of a block that does not vary.
            judged = ~np.isnan(cells) & (
                is_worded | ((found[-2] < found[-1]) & (found[2] > 2 - self.hinted(row)))
            )
            odds = np.log10(UNEXPLAINED + np.nan_to_num(fits / chances))[:, judged]
            if not judged.any():
                continue
            odds[0] = np.maximum(odds[0], odds[1] - 1)  # a row of sums may have means of rates
            # Columns go together, above all at their ends, so a match that is common adds nothing.
            odds = np.where(odds < 1, np.minimum(odds, 0), odds)
            each = np.where(IS_COMPUTED, odds.sum(axis=1), odds.max(axis=1) + odds.clip(max=0).sum(axis=1))
            allowed = (IS_COMPUTED | follows | is_worded) & ((odds >= 0).mean(axis=1) >= 0.5)
            best = max(best, (each + np.log10(SHARES))[allowed].max(initial=-np.inf))
        return max(best + self.hints[row], 9.0 if self.declared[row] else -np.inf)

    def hinted(self, row: int) -> bool:
        return bool(self.hints[row] > labels.APART)

    def run_at(self, start: int, groups: set[int], data: Bools) -> SummaryRun:
        """`groups` are the rows at which the block that it sums up may begin."""
        blocks = [
            _statistics(self.values[first:start][data[first:start]])
            for first in groups
            if data[first:start].any()
        ]
        n, run = len(self.values), self.extended(start, blocks, lenient=False)
        if (
            n - start <= min(LONGEST_RUN, start)
            and (last := self.extended(start, blocks, lenient=True)).stop == n
        ):
            return last
        return run

    def extended(self, start: int, blocks: list[tuple[Floats, Floats]], lenient: bool) -> SummaryRun:
        """At the end of a table any match may join a run, as no next group can begin with it."""
        strict, evidence = self.weigh(start, blocks, False), self.weigh(start, blocks, lenient)
        stop, n = start + 1, len(self.values)
        while evidence > -2 and stop < min(n, start + LONGEST_RUN):
            if (more := self.weigh(stop, blocks, True)) < (-2 if lenient else labels.APART):
                break
            strict = max(strict, self.weigh(stop, blocks, False))
            evidence = evidence + max(more, 0)
            stop = stop + 1
        if evidence >= SURE and lenient and all(map(self.hinted, range(stop, n))):
            stop = n  # figures of other kinds, under the ones that were recognised
        return SummaryRun(min(evidence, 3 * strict), start, stop)

    def candidates(self, begin: int) -> Ints:
        """Rows with a hint, rows near the running sum, mean or standard deviation, and the last ones."""
        window, n = self.values[begin : begin + LONGEST_GROUP], len(self.values)
        sums, squares, counts = (
            np.nancumsum(terms, axis=0)[:-1] for terms in (window, window**2, window * 0 + 1)
        )
        running = [sums, sums / counts, np.sqrt((squares - sums**2 / counts) / (counts - 1))]
        near = (np.abs(window[1:] - running) <= 0.51 * self.units[begin + 1 : begin + LONGEST_GROUP]).any(
            axis=0
        )
        flags = ((self.hints > 0) | self.declared)[begin + 1 :]
        flags[: len(near)] |= near.sum(axis=1) > (~np.isnan(window[1:])).sum(axis=1) / 2
        return begin + 1 + np.flatnonzero(flags | (np.arange(begin + 1, n) >= n - LONGEST_RUN))

    def scan(self, at_last: float, before: float = TENTATIVE) -> list[SummaryRun]:
        """The runs with so much evidence: at the table's end, and before it."""
        runs, data, n = list[SummaryRun](), ~self.declared, len(self.values)
        openings = np.maximum.accumulate(np.where(np.append(0, self.hints[:-1]) > 0, np.arange(n), 0))
        while (begin := runs[-1].stop if runs else 0) < n:
            best: SummaryRun | None = None
            for tried, start in enumerate(self.candidates(begin).tolist()):
                at_end = start >= n - LONGEST_RUN
                if best and start >= best.stop:
                    break
                if tried > MOST_MISSES and not (at_end or self.declared[start]):
                    continue
                opening = max(begin, int(openings[start - 1]))
                run = self.run_at(
                    start, {begin, opening, max(begin, opening - 1), begin * (not at_end)}, data
                )
                looked = 1 if run.stop == n else 1 + tried if self.hints[start] else start - begin
                run = run._replace(evidence=run.evidence - np.log10(looked))
                # A first row that adds little to the run under it is the last row of the data.
                if run.evidence >= (
                    best.evidence - labels.APART if best else at_last if run.stop == n else before
                ):
                    best = run
            if not best:
                break
            runs.append(best)
            data[best.start : best.stop] = False
        return runs


def _measured(body: BodyRows, rows: Ints, notation: Notation) -> list[Floats]:
    """The first columns of numbers, except those that only count the rows."""
    columns = []
    for column in np.flatnonzero(is_numeric(body.profile))[: MOST_COLUMNS if rows.size < MOST_ROWS else 3]:
        values = parse(body.grid.column(rows, column), notation).values
        values = np.where(np.abs(values) < 1e100, values, np.nan)
        steps = np.diff(values[~np.isnan(values)])
        if steps.size > 1 and np.isclose(steps, np.median(steps)).mean() < 0.8:
            columns.append(values)
    return columns


def summaries(body: BodyRows, start: int, end: int, notation: Notation) -> tuple[Ints, Ints]:
    """The grid's rows that are summaries, and the last row if it may be one."""
    positions = np.arange(start, end)
    rows, found = body.rows[positions], labels.declared(body, positions)
    n = int(np.flatnonzero(body.grid.numbers[rows]).max(initial=0)) + 1
    if n < 4:
        return rows[found], rows[:0]
    hints = np.zeros(n)
    hints[-MOST_ROWS:] = labels.hints(body, positions[:n][-MOST_ROWS:])
    if (n > MOST_ROWS and hints[-1] < labels.ODD) or not (columns := _measured(body, rows[:n], notation)):
        return rows[found], rows[:0]
    with np.errstate(all="ignore"):
        chances, units, grids = (np.transpose(part) for part in zip(*map(_chances, columns), strict=True))
        search = _Search(
            np.transpose(columns), chances, units, grids, hints, hints == labels.WORDED, found[:n].copy()
        )
        runs = search.scan(TENTATIVE)
        if runs and (hints != (weaker := _discounted(hints, runs))).any():
            runs = (search := replace(search, hints=weaker)).scan(TENTATIVE)
        doubtful = len(runs) == 1 and runs[0].stop == n and DOUBTFUL <= runs[0].evidence < SURE
        if not _is_pattern(runs, search.declared):
            runs = search.scan(SURE, 2 * SURE) if runs else []
    if 2 * sum(search.hinted(run.start) for run in runs) > len(runs):  # a table marks its summaries alike
        runs = [run for run in runs if search.hinted(run.start) or run.evidence >= SURE]
    for run in runs:
        found[run.start : run.stop] = True
    return rows[found], rows[n - 1 : n - 1 + doubtful]


def _discounted(hints: Floats, runs: list[SummaryRun]) -> Floats:
    """A hint is worth less, the more rows have it that are no summaries."""
    others = hints.copy()
    for run in runs:
        others[run.start : run.stop] = 0
    misses = sum(
        (hints == level) * np.count_nonzero(others >= level) for level in (labels.ODD, labels.WORDED)
    )
    return np.maximum(hints - np.log10(1 + misses / 2), 0)


def _is_pattern(runs: list[SummaryRun], declared: Bools) -> bool:
    """Whether summaries follow every group, so that weak matches bear each other out.

    A row that calls itself a total says nothing of those that do not.
    """
    evidence = sum(run.evidence for run in runs if not declared[run.start])
    sizes = np.diff([0, *(run.stop for run in runs)])
    alike = len({run.stop - run.start for run in runs[:-1]}) == 1 and sizes.max() < 10 * np.median(sizes)
    return bool(alike and runs[-1].stop == len(declared) and evidence >= SURE + len(runs) / 2)
