"""Thirty visitors on one server: `python -m benchmarks.classroom [--minutes M]`.

The lecturer opens the example beforehand, so its atlas is there. A lone visitor goes next, and behaves as
each of the class then does: drags a slider, thinks for a few seconds, and drags again. A response is the
time from a message of the controls to an answer for it, which may be provisional.

Each visitor leaves after some minutes, and a new one takes the seat. Those in six seats upload new data.
"""

import argparse
import asyncio
import contextlib
import time
import traceback
from dataclasses import dataclass, field

import numpy as np
import psutil

from benchmarks.harness import Server, serving, three_groups
from benchmarks.visitor import Visitor, visiting

THINKING = (2.0, 6.0)  # seconds
ARRIVING = 10.0  # seconds over which the class comes in
STAYING = (60.0, 360.0)  # seconds
ORDINARY, LARGE = 300, 200_000  # values in an upload
UPLOADS = (LARGE, *[ORDINARY] * 5)
LONE_SECONDS = 30
QUIET = 0.05  # the share of a core below which the server counts as idle
FLAT = 0.05  # the growth in memory, from a run's third quarter to its fourth, that counts as none


@dataclass
class Record:
    responses: list[float] = field(default_factory=list)
    reliable: list[bool] = field(default_factory=list)  # whether the answer was, by the end of each pause
    first_answers: list[tuple[int, float]] = field(default_factory=list)  # (size, seconds)
    visits: int = 0
    errors: list[str] = field(default_factory=list)

    def line(self) -> str:
        median, high = 1000 * np.percentile(self.responses, [50, 95])
        return (
            f"{self.visits} visits, {len(self.responses):,} responses, median {median:.0f} ms, "
            f"95th percentile {high:.0f} ms; "
            f"{np.mean(self.reliable):.0%} of answers were no longer provisional by the next drag"
        )


async def play(visitor: Visitor, rng: np.random.Generator, end: float, record: Record) -> None:
    slider = "delta"
    while time.monotonic() < end:
        if rng.random() < 0.35:
            slider = str(rng.choice(["alpha", "tau", "delta"]))
        ticks = visitor.panel["ticks"][slider]
        here = int(np.abs(np.log(np.divide(ticks, visitor.panel["values"][slider]))).argmin())
        # Mostly within a factor of three of the default, and now and then far beyond.
        there = int(np.clip(rng.normal(len(ticks) / 2, len(ticks) / 8), 0, len(ticks) - 1))
        await visitor.drag(slider, [ticks[at] for at in np.linspace(here, there, 7).round().astype(int)[1:]])
        await asyncio.sleep(rng.uniform(*THINKING))
        record.reliable.append(bool(visitor.frame and visitor.frame["reliable"]))


async def attend(url: str, seed: int, size: int, end: float, record: Record) -> None:
    record.visits += 1
    try:
        upload = await asyncio.to_thread(three_groups, size, seed)
        async with visiting(url) as visitor:
            await visitor.answered()
            if size:
                started = time.monotonic()
                await visitor.upload(upload)
                await visitor.answered()
                record.first_answers.append((size, time.monotonic() - started))
            await play(visitor, np.random.default_rng(seed), end, record)
            record.responses += visitor.responses
            record.errors += visitor.errors
    except Exception:
        record.errors.append(f"Visitor {seed}: {traceback.format_exc()}")


async def fill_seat(url: str, seat: int, end: float, record: Record) -> None:
    rng, size = np.random.default_rng(seat), UPLOADS[seat] if seat < len(UPLOADS) else 0
    await asyncio.sleep(rng.uniform(0, ARRIVING))
    while (now := time.monotonic()) < end:
        await attend(url, int(rng.integers(2**31)), size, min(end, now + rng.uniform(*STAYING)), record)


async def seconds_until_idle(process: psutil.Process, longest: float) -> float | None:
    started = time.monotonic()
    while (waited := time.monotonic() - started) < longest:
        process.cpu_percent()
        await asyncio.sleep(1)
        if process.cpu_percent() < 100 * QUIET:
            return waited
    return None


async def measure(server: Server, visitors: int, seconds: float) -> bool:
    """Print the figures, and say whether all targets were met."""
    process, lone, crowd = psutil.Process(server.process.pid), Record(), Record()
    async with visiting(server.url) as lecturer:
        await lecturer.answered()
        await seconds_until_idle(process, 180)
    await attend(server.url, 0, 0, time.monotonic() + LONE_SECONDS, lone)
    print(f"Alone:     {lone.line()}")

    end = time.monotonic() + seconds
    lesson = asyncio.gather(*(fill_seat(server.url, seat, end, crowd) for seat in range(visitors)))
    memory = []
    while not lesson.done():
        memory.append(process.memory_info().rss / 2**20)
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(asyncio.shield(lesson), 0.5)
    idle_after = await seconds_until_idle(process, 20)

    errors = (
        lone.errors
        + crowd.errors
        + ["A traceback in the server's log"] * server.log.read_text().count("Traceback")
    )
    ratio = np.percentile(crowd.responses, 95) / np.percentile(lone.responses, 95)
    quarters = [float(np.median(part)) for part in np.array_split(memory, 4)]
    sizes = ", ".join(f"{size:,.0f}" for size in quarters)
    print(f"Class:     {crowd.line()}")
    waits = {size: [wait for rows, wait in crowd.first_answers if rows == size] for size in (ORDINARY, LARGE)}
    for size, seconds_waited in waits.items():
        typical = f"{np.median(seconds_waited):.1f} s at the median and {max(seconds_waited):.1f} s at most"
        print(f"Uploads:   {len(seconds_waited)} of {size:,} values, with first answers after {typical}")
    targets = {
        f"{len(errors)} errors": not errors,
        f"The 95th percentile is {ratio:.1f} times a lone visitor's (at most 5)": ratio <= 5,
        f"The slowest small upload took {max(waits[ORDINARY]):.1f} s (under 5)": max(waits[ORDINARY]) < 5,
        f"Peak memory is {max(memory):,.0f} MB (under 1,000)": max(memory) < 1000,
        f"Memory by quarter of the run: {sizes} MB (the last two within {FLAT:.0%})": quarters[3]
        <= (1 + FLAT) * quarters[2],
        "The server went on working after all had left"
        if idle_after is None
        else f"The server was idle {idle_after:.0f} s after all had left": idle_after is not None,
    }
    for figure, met in targets.items():
        print(f"{'met' if met else 'MISSED':<10} {figure}")
    for error in dict.fromkeys(errors):
        print(f"Error:     {error}")
    return all(targets.values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=30, help="the length of the class")
    parser.add_argument("--visitors", type=int, default=30)
    options = parser.parse_args()
    with serving() as server:
        return 0 if asyncio.run(measure(server, options.visitors, 60 * options.minutes)) else 1


if __name__ == "__main__":
    raise SystemExit(main())
