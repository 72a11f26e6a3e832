"""How fast the home page follows its controls: `python -m benchmarks.page`.

A repaint is timed in the browser, from the control's event to the end of the first frame in which the bars
have changed. The empty page runs in the same browser, with the dashboard's Streamlit configuration.
"""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, Locator, Page, expect

from benchmarks.harness import chromium, serving, three_groups

MOVES, UPLOADS, UPLOAD_SIZE = 15, 5, 300
TARGET = 1.5
BARS = """() => [...document.querySelector(".barlayer")?.querySelectorAll(".point path") ?? []]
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
# One move in every frame, to and fro about the default. With `drag` false, the screen's own rate.
COUNT_FRAMES = f"""async (slider, drag) => {{
  const bars = {BARS}, middle = Math.round(slider.max / 2), started = performance.now();
  let shown = bars(), count = 0;
  for (let frame = 0; performance.now() < started + 3000; frame++) {{
    await new Promise(requestAnimationFrame);
    if (!drag || shown !== (shown = bars())) count++;
    if (!drag) continue;
    slider.value = middle - 10 + Math.abs((frame % 40) - 20);
    slider.dispatchEvent(new Event("input", {{ bubbles: true }}));
  }}
  return (1000 * count) / (performance.now() - started);
}}"""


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


def first_answer(browser: Browser, url: str, seed: int) -> float:
    """Seconds from choosing a file to bars on the home page, the click that leads there included."""
    page = opened(browser, url)
    page.get_by_role("link", name="Data", exact=True).click()
    chooser = page.locator("input[type=file]").first
    chooser.wait_for(state="attached")
    page.wait_for_timeout(1500)
    started = time.perf_counter()
    chooser.set_input_files(
        {"name": "own.csv", "mimeType": "text/csv", "buffer": three_groups(UPLOAD_SIZE, seed)}
    )
    page.wait_for_function(f"document.body.textContent.includes('{UPLOAD_SIZE} values of length')")
    page.get_by_role("link", name="Explore").dispatch_event("click")
    page.wait_for_function("document.querySelector('[data-chart=posterior] .barlayer .point')")
    seconds = time.perf_counter() - started
    page.context.close()
    time.sleep(2)  # for the server to drop this visitor's work
    return seconds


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
            screen, dragged = (slider.evaluate(COUNT_FRAMES, drag) for drag in (False, True))
            slid = repaint(page, "input", clicking(page, slider))
            typed = repaint(page, "change", typing(page.locator("input[name=delta]")))
            page.context.close()
            waits = [first_answer(browser, server.url, seed) for seed in range(UPLOADS)]

    print(f"Empty page, release to repaint         {yardstick:5.0f} ms")
    print(
        f"Home page, slider to repaint           {slid:5.0f} ms, {slid / yardstick:.2f} times that (at most "
        f"{TARGET})"
    )
    print(
        f"Home page, typed value to repaint      {typed:5.0f} ms, {typed / yardstick:.2f} times that, by "
        "way of the server"
    )
    print(f"Frames a second while dragging         {dragged:5.0f}, of the screen's {screen:.0f}")
    print(
        f"Upload of {UPLOAD_SIZE} values to a first answer {np.median(waits):5.1f} s, at most "
        f"{max(waits):.1f}"
    )
    return int(max(slid, typed) > TARGET * yardstick)


if __name__ == "__main__":
    raise SystemExit(main())
