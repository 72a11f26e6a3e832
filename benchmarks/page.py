"""How fast the pages follow their controls: `python -m benchmarks.page`.

A repaint is timed in the browser, from the control's event to the end of the first frame in which the bars
have changed. The empty page runs in the same browser, with the dashboard's Streamlit configuration.
"""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, Locator, Page, expect

from benchmarks.harness import chromium, open_page, serving, three_groups
from mixdash.app.lessons import LESSONS

MOVES, UPLOADS, UPLOAD_SIZE = 15, 5, 300
TARGET = 1.5
VERDICT_TARGETS = (1, 1.5, 4)  # for the STAGES, as multiples of the first
# The last bars are the answer. Those before them are its ranges, which are hidden at any move.
BARS = """() => [...(document.querySelector("[data-chart=posterior]") ?? document)
  .querySelector(".barlayer .trace:last-child")?.querySelectorAll(".point path") ?? []]
  .map((bar) => bar.getAttribute("d")).join()"""
TIME_REPAINT = f"""(event) => {{
  const bars = {BARS}, before = bars();
  window.repaint = new Promise((resolve) => addEventListener(event, () => {{
    const started = performance.now();
    const look = () => bars() && bars() !== before
      ? setTimeout(() => resolve(performance.now() - started)) : requestAnimationFrame(look);
    setTimeout(() => requestAnimationFrame(look));  // after the page's own handlers have asked for theirs
  }}, {{ once: true, capture: true }}));
}}"""
# One move in every frame, to and fro about the start. A frame counts if the `watched` parts have changed.
COUNT_FRAMES = """async (slider, watched) => {
  const read = () => [...document.querySelectorAll(watched)].map((part) => part.innerHTML).join();
  const reach = Math.min(10, slider.max / 2), started = performance.now();
  const middle = Math.min(Math.max(slider.valueAsNumber, reach), slider.max - reach);
  let shown = read(), count = 0;
  for (let frame = 0; performance.now() < started + 3000; frame++) {
    await new Promise(requestAnimationFrame);
    if (shown !== (shown = read())) count++;
    slider.value = Math.round(middle - reach + Math.abs((frame % (4 * reach)) - 2 * reach));
    slider.dispatchEvent(new Event("input", { bubbles: true }));
  }
  return (1000 * count) / (performance.now() - started);
}"""
# From one move of a slider until the sentence is that of the new setting, and until nothing is faded.
TIME_PAGE = """async (slider, step) => {
  const sentence = document.querySelector(".mixdash-sentence"), before = sentence.textContent;
  const started = performance.now(), has = (parts) => document.querySelector(parts);
  const when = async (condition) => {
    while (!condition()) await new Promise(requestAnimationFrame);
    return (performance.now() - started) / 1000;
  };
  slider.value = slider.valueAsNumber + step;
  slider.dispatchEvent(new Event("input", { bubbles: true }));
  slider.dispatchEvent(new Event("pointerup"));
  const first = await when(() => sentence.textContent !== before && !has(".mixdash-behind"));
  await when(() => !has(".mixdash-moved"));
  await new Promise((resolve) => setTimeout(resolve, 200));
  return [first, await when(() => !has(".mixdash-stale"))];
}"""
DRAGS = {
    "Explore": dict.fromkeys(("alpha", "delta", "prior-1"), "[data-chart=posterior] .barlayer"),
    "Bounds": dict.fromkeys(("alpha", "prior-1", "n", "groups"), ".mixdash-cards"),
}
OTHER_PAGES = ("Sensitivity", "Choose a prior", "Groups", "By a factor", "Checks", "Export")
LEAST_RATE, LONGEST_WAIT = 50, 1.0


STAGES = {
    "a first answer": "document.querySelector('[data-chart=posterior] .barlayer .point')",
    "a provisional verdict": "!/^(Checking|$)/.test(document.querySelector('.mixdash-verdict').textContent)",
    "the final verdict": "document.querySelector('.mixdash-verdict:not(.mixdash-provisional)')",
}


def opened(browser: Browser, url: str) -> Page:
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.set_default_timeout(180_000)
    page.goto(url)
    page.wait_for_function(BARS)
    return page


def repaint(page: Page, event: str, move: Callable[[int], None]) -> float:
    """The median, in milliseconds."""
    times = []
    for index in range(MOVES):
        page.wait_for_timeout(700)
        page.evaluate(TIME_REPAINT, event)
        move(index)
        times.append(page.evaluate("window.repaint"))
    return float(np.median(times))


def clicking(page: Page, track: Locator) -> Callable[[int], None]:
    box = track.bounding_box()
    assert box is not None

    def click(index: int) -> None:
        along = 0.5 + (-1) ** index * (0.04 + 0.005 * index)
        page.mouse.click(box["x"] + along * box["width"], box["y"] + box["height"] / 2)

    return click


def typing(field: Locator) -> Callable[[int], None]:
    def enter(index: int) -> None:
        field.fill(f"{2 * (1.3 + index / 50) ** (-1) ** index:.3f}")
        field.press("Enter")

    return enter


def upload(page: Page, n: int, seed: int) -> float:
    """Returns when the file was chosen."""
    page.get_by_role("link", name="Data", exact=True).click()
    chooser = page.locator("input[type=file]").first
    chooser.wait_for(state="attached")
    page.wait_for_timeout(1500)
    started = time.perf_counter()
    chooser.set_input_files({"name": "own.csv", "mimeType": "text/csv", "buffer": three_groups(n, seed)})
    page.wait_for_function(f"document.body.textContent.includes('{n:,} values of length')")
    return started


def first_answer(browser: Browser, url: str, seed: int) -> list[float]:
    """Seconds from choosing a file, with the click that leads home, to each of the STAGES there."""
    page = opened(browser, url)
    started = upload(page, UPLOAD_SIZE, seed)
    page.get_by_role("link", name="Explore").dispatch_event("click")
    seconds = []
    for condition in STAGES.values():
        page.wait_for_function(condition, timeout=120_000)
        seconds.append(time.perf_counter() - started)
    page.context.close()
    time.sleep(2)  # for the server to drop this visitor's work
    return seconds


def settled(page: Page) -> None:
    page.wait_for_timeout(1500)
    expect(page.locator("[aria-busy=true], .stProgress")).to_have_count(0, timeout=180_000)
    page.wait_for_timeout(500)


def frame_rates(page: Page) -> dict[str, float]:
    rates = {}

    def drag(title: str, name: str, watched: str) -> None:
        slider = page.locator(f"input[name={name}-slider]")
        slider.focus()
        settled(page)
        start = slider.input_value()
        rates[f"{title}, {name}"] = slider.evaluate(COUNT_FRAMES, watched)
        slider.fill(start)

    for title, sliders in DRAGS.items():
        open_page(page, title)
        settled(page)
        for name, watched in sliders.items():
            drag(title, name, watched)
    open_page(page, "Learn")
    for number, lesson in enumerate(LESSONS.values(), 1):
        page.get_by_text(f"{number}. {lesson.title}").click()
        settled(page)
        drag(lesson.title, "lesson-1", ".mixdash-pictures .cartesianlayer, .mixdash-notice")
    return rates


def page_waits(page: Page) -> dict[str, list[float]]:
    """Each page gets a setting that nobody has had."""
    waits = {}
    for number, title in enumerate(OTHER_PAGES):
        open_page(page, title)
        settled(page)
        waits[title] = page.locator("input[name=delta-slider]").evaluate(
            TIME_PAGE, (-1) ** number * (5 + number)
        )
    return waits


def first_outline(browser: Browser, url: str) -> float:
    """Seconds from opening Sensitivity on a new, large upload to its first chart."""
    page = opened(browser, url)
    upload(page, 11_000, 0)
    started = time.perf_counter()
    open_page(page, "Sensitivity")
    page.wait_for_function("document.querySelector('[data-chart=ranges] .barlayer .point')")
    return time.perf_counter() - started


def main() -> int:
    with chromium() as browser:
        with serving(Path(__file__).with_name("empty_page.py")) as server:
            page = opened(browser, server.url)
            yardstick = repaint(
                page, "pointerup", clicking(page, page.locator("[data-testid=stSlider] > div").last)
            )
            page.context.close()
        with serving() as server:
            page = opened(browser, server.url)
            expect(page.locator(".mixdash-home[aria-busy=false]")).to_be_visible(timeout=180_000)
            slider = page.locator("input[name=delta-slider]")
            slid = repaint(page, "input", clicking(page, slider))
            typed = repaint(page, "change", typing(page.locator("input[name=delta]")))
            rates, pages = frame_rates(page), page_waits(page)
            page.context.close()
            waits = [first_answer(browser, server.url, seed) for seed in range(UPLOADS)]
            outline = first_outline(browser, server.url)

    print(f"Empty page, release to repaint         {yardstick:5.0f} ms")
    print(
        f"Home page, slider to repaint           {slid:5.0f} ms, {slid / yardstick:.2f} times that (at most "
        f"{TARGET})"
    )
    print(
        f"Home page, typed value to repaint      {typed:5.0f} ms, {typed / yardstick:.2f} times that, by "
        "way of the server"
    )
    for name, rate in rates.items():
        print(f"{name:<38} {rate:5.0f} frames a second (at least {LEAST_RATE})")
    for name, (first, whole) in pages.items():
        print(
            f"{name:<38} {first:5.2f} s to the sentence (at most {LONGEST_WAIT:g}), {whole:.1f} s to the rest"
        )
    print(f"Sensitivity on 11,000 values           {outline:5.1f} s to a first chart")
    typical = np.median(waits, axis=0)
    for stage, seconds, most in zip(STAGES, typical, VERDICT_TARGETS, strict=True):
        times = f"{seconds / typical[0]:.2f} times the first (at most {most:g})"
        print(f"Upload of {UPLOAD_SIZE} to {stage:<21} {seconds:5.2f} s, {times}")
    slow = min(rates.values()) < LEAST_RATE or max(first for first, _ in pages.values()) > LONGEST_WAIT
    slow |= bool((typical > typical[0] * np.array(VERDICT_TARGETS)).any())
    return int(slow or max(slid, typed) > TARGET * yardstick)


if __name__ == "__main__":
    raise SystemExit(main())
