"""A visitor's journeys in Chromium, against one real server."""

import itertools
import json
import re
import shlex
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from drivers import MARKUP, PATIENCE, until
from playwright.sync_api import expect

from benchmarks.harness import three_groups
from mixdash.runtime.words import with_error

COARSE = "precision=0.02"  # which the sampler reaches sooner
FILE = "a *b* `c` $d$ :smile:.csv"
WATCH_NEXT_MOVE = """(slider) => {
  const read = () => [
    document.querySelector(".mixdash-status").textContent,
    [...document.querySelectorAll(".mixdash-bounds tr:nth-child(2) td")].map((cell) => cell.textContent),
  ];
  window.moved = new Promise((resolve) => {
    slider.addEventListener("input", () => requestAnimationFrame(() => resolve(read())), { once: true });
  });
}"""
CLIPPED = """[...document.querySelectorAll("[data-testid=stMain], table, td")]
  .filter((own) => own.scrollWidth > own.clientWidth + 1 || own.getBoundingClientRect().right > innerWidth)
  .map((part) => part.textContent)"""
MARKS = """(chart) => [...chart.querySelectorAll(".point path, .yerror, path.point")].map((mark) => {
  const { top, bottom } = mark.getBoundingClientRect();
  return bottom > top ? [top, bottom] : null;
})"""


def test_a_deep_link_as_the_first_request(visit):
    """It comes first in this file, as the server must not have been asked anything yet."""
    tab = visit(f"groups?example=galaxy&delta=4&tau=wide&{COARSE}")
    expect(tab.page.get_by_role("heading", name="Who belongs where?")).to_be_visible()
    expect(tab.field("delta")).to_have_value("4")
    expect(tab.field("tau")).to_have_value("0.04")
    expect(tab.page.locator(".mixdash-warning")).to_contain_text("tau is 'wide'")
    table = tab.download(tab.page.get_by_role("button", name="Your table"))
    assert table.decode("utf-8-sig").startswith("velocity,group,probability")
    tab.go("Explore")
    assert tab.answer()
    expect(tab.field("delta")).to_have_value("4")


def test_an_upload_follows_each_slider_survives_a_reload_and_reaches_nobody_else(visit):
    tab = visit(f"data?{COARSE}")
    tab.upload("own.csv", three_groups(40, 0))
    expect(tab.page.get_by_role("heading", name="40 values of length")).to_be_visible()
    tab.upload("broken.csv", b"only words")
    expect(tab.page.get_by_text("still in use")).to_be_visible()
    tab.press("See how many groups")
    seen, bounds = [tab.answer()], tab.row("Upper bound")
    for name in ("alpha", "tau", "delta"):
        before = tab.field(name).input_value()
        tab.drag(name, 0.62)
        until(lambda: tab.row("Posterior") != seen[-1])  # while the button is still down
        tab.page.mouse.up()
        assert float(tab.field(name).input_value()) > float(before)
        expect(tab.page).to_have_url(re.compile(f"{name}={tab.field(name).input_value()}(&|$)"))
        seen.append(tab.answer())
        assert seen[-1] != seen[-2]
    assert tab.row("Upper bound") != bounds

    other = visit(tab.page.url.rpartition("/")[2])
    expect(other.page.get_by_text("Your data are gone")).to_be_visible()
    expect(other.sentence).to_have_count(0)
    other.go("Data")
    other.upload("other.csv", three_groups(12, 3))
    expect(other.page).not_to_have_url(re.compile("delta="))
    expect(other.page).to_have_url(re.compile("alpha="))

    tab.page.reload()
    assert tab.answer() == seen[-1]
    expect(tab.page.locator(".mixdash-about")).to_have_text("40 values of length")
    tab.go("Data")
    tab.press("Forget my data")
    expect(tab.page).to_have_url(re.compile("example=galaxy"))
    tab.page.go_back()
    expect(tab.page.get_by_text("Your data are gone")).to_be_visible()


@pytest.mark.slow
def test_a_drag_keeps_the_zoom_and_draws_what_plotly_would(visit):
    tab = visit(f"?{COARSE}")
    tab.answer()
    chart = tab.page.locator("[data-chart=posterior] .js-plotly-plot")
    box = chart.locator(".nsewdrag").bounding_box()
    tab.page.mouse.move(box["x"] + 5, box["y"] + 0.5 * box["height"])
    tab.page.mouse.down()
    tab.page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + 0.5 * box["height"], steps=3)
    tab.page.mouse.up()
    zoom = until(lambda: chart.evaluate("(c) => c.layout.xaxis.range[1] < 9 && c.layout.xaxis.range"))
    slider, keys = tab.field("alpha-slider"), itertools.cycle(["ArrowRight", "ArrowLeft"])

    def drawn_by_the_browser_alone():
        slider.evaluate(WATCH_NEXT_MOVE)
        slider.press(next(keys))
        status, bounds = tab.page.evaluate("window.moved")
        tab.answer()
        return status.endswith(("priors.", "let go to sample it.")) and bounds

    assert until(drawn_by_the_browser_alone) == tab.row("Upper bound")
    assert chart.evaluate("(chart) => chart.layout.xaxis.range") == zoom

    nudged, redrawn = chart.evaluate(
        f"""async (chart) => {{
          const source = new URL("nudge.js", document.querySelector("link[href$='/style.css']").href);
          const {{ nudge }} = await import(source), marks = {MARKS};
          const data = chart.data.map((trace) => ({{ ...trace, y: trace.y.map((y) => 0.2 + y / 2) }}));
          const nudged = nudge(chart, data) && marks(chart);
          await Plotly.react(chart, data, chart.layout);
          return [nudged, marks(chart)];
        }}"""
    )
    pairs = [
        (a, b)
        for one, other in zip(nudged, redrawn, strict=True)
        if one and other
        for a, b in zip(one, other, strict=True)
    ]
    assert len(pairs) > 40
    assert max(abs(a - b) for a, b in pairs) <= 1  # Plotly moves the edges of bars onto whole pixels


def test_typing_resetting_and_an_edit_just_before_a_change_of_page(visit):
    tab = visit(f"?{COARSE}")
    tab.type("delta", "-1")
    expect(tab.page.locator(".mixdash-warning")).to_contain_text("delta is '-1'")
    expect(tab.field("delta")).to_have_value("2")
    tab.type("delta", "3,21")
    expect(tab.page).to_have_url(re.compile("delta=3.21"))
    tab.press("Reset delta")
    expect(tab.field("delta")).to_have_value("2")
    tab.field("tau").fill("0.045")
    tab.go("Export")
    expect(tab.page.locator("code").last).to_contain_text("--tau=0.045 --gamma=2.0 --delta=2.0")


@pytest.mark.slow
def test_a_finger_on_a_phone_drags_a_slider_and_no_table_is_cut_off(visit):
    tab = visit(f"?{COARSE}", viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True)
    tab.field("delta-slider").evaluate("(slider) => slider.scrollIntoView({ block: 'end' })")
    box, screen = tab.field("delta-slider").bounding_box(), tab.page.context.new_cdp_session(tab.page)
    for kind, along in [("touchStart", 0.5), ("touchMove", 0.56), ("touchMove", 0.62), ("touchEnd", 0.62)]:
        finger = {"x": box["x"] + along * box["width"], "y": box["y"] + box["height"] / 2}
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [finger]})
    expect(tab.page).to_have_url(re.compile("delta="))
    assert float(tab.field("delta").input_value()) > 2
    assert tab.page.evaluate(CLIPPED) == []
    tab.page.goto(tab.page.url.replace("/?", "/groups?"))
    expect(tab.page.get_by_role("heading", name="Where to cut")).to_be_visible()
    assert tab.page.evaluate(CLIPPED) == []


@pytest.mark.slow
def test_the_rounding_warning_has_its_cure_one_click_away(visit):
    tab = visit(f"?example=newcomb&rounding=none&delta=0.05&tau=0.001&{COARSE}")
    warning = tab.page.locator(".mixdash-warning", has_text="look rounded to 1")
    expect(warning).to_be_visible()
    tab.press("Treat the values as rounded to 1")
    expect(tab.page).to_have_url(re.compile("rounding=1"))
    expect(warning).to_have_count(0)


@pytest.mark.slow
def test_the_groups_follow_their_slider_and_logs_are_one_click_away(visit):
    tab = visit(f"?example=faithful&{COARSE}")
    components = tab.answer()
    expect(tab.sentence).to_contain_text("Probably 2 distinct groups")
    before = tab.row("Distinct groups")
    tab.field("separation-slider").press("End")
    expect(tab.page).to_have_url(re.compile("separation=0.98"))
    assert tab.answer() == components
    assert tab.row("Distinct groups") != before

    tab = visit(f"?example=rivers&{COARSE}")
    tab.press("Take logs")
    expect(tab.page).to_have_url(re.compile("log=true"))
    expect(tab.page.locator(".mixdash-about")).to_contain_text("log(length)")


@pytest.mark.slow
def test_copied_code_and_a_saved_analysis_give_the_numbers_on_the_page(visit, tmp_path):
    (tmp_path / FILE).write_bytes(three_groups(30, 1, f'"{MARKUP}"'))
    tab = visit(f"data?alpha=0.5&{COARSE}")
    tab.upload(FILE, (tmp_path / FILE).read_bytes())
    expect(tab.page.get_by_role("heading", name="30 values")).to_be_visible()
    tab.go("Explore")
    shown = tab.answer()
    tab.press("Pin to compare")
    expect(tab.page.locator(".mixdash-pinned input")).to_have_value("α = 0.5")
    tab.go("Export")
    analysis = tab.download(tab.page.get_by_role("button", name="Save the analysis"))
    expect(tab.page.locator("pre code")).to_have_count(2)
    python, command = tab.page.locator("pre code").all_text_contents()
    runs = [
        subprocess.Popen([sys.executable, *arguments], cwd=tmp_path, stdout=subprocess.PIPE)
        for arguments in (
            ["-c", python.replace("print(result)", "import json; print(json.dumps(result.to_dict()))")],
            ["-m", *shlex.split(command), "--json"],
        )
    ]
    for run in runs:
        result = json.loads(run.communicate(timeout=PATIENCE)[0])
        numbers = zip(result["posterior_k"], result["posterior_k_se"], strict=True)
        assert [with_error(p, se, 3) for p, se in numbers][: len(shown)] == shown

    later = visit("data")
    later.page.get_by_role("tab", name="Saved analysis").click()
    later.upload("saved.json", analysis)
    expect(later.page.get_by_role("heading", name="30 values")).to_be_visible()
    later.go("Explore")
    assert later.answer() == shown
    expect(later.page.locator(".mixdash-pinned input")).to_have_value("α = 0.5")


def test_from_upload_to_report_markup_stays_text(visit, tmp_path):
    tab = visit("data?precision=0.1")
    tab.upload(FILE, three_groups(12, 2, f'"{MARKUP}"') + f'"{MARKUP}"\n'.encode())
    expect(tab.page.get_by_role("heading", name="12 values")).to_be_visible()
    expect(tab.page.locator(".xtitle")).to_have_text(MARKUP)
    expect(tab.page.get_by_role("cell", name=MARKUP)).to_be_visible()
    assert f"12 values of {MARKUP}" in tab.text()
    assert FILE in tab.text()
    expect(tab.page.get_by_test_id("stMain").locator("a, img, code, .katex")).to_have_count(0)
    drawing = ElementTree.fromstring(tab.download(tab.page.get_by_role("button", name="SVG")))
    assert MARKUP in drawing.itertext()
    assert tab.download(tab.page.get_by_role("button", name="PNG")).startswith(b"\x89PNG")
    assert rb"\textless{}b\textgreater{}\$x\$" in tab.download(tab.page.get_by_role("button", name="LaTeX"))

    tab.go("Sensitivity")
    tab.page.get_by_role("tab", name="Maps").click()
    tau = float(tab.field("tau").input_value())
    tab.page.locator("[data-chart=map-mode] .nsewdrag").click(position={"x": 10, "y": 10}, force=True)
    expect(tab.page).to_have_url(re.compile("tau="))
    until(lambda: float(tab.field("tau").input_value()) < tau / 2)

    tab.go("Export")
    tab.press("Build the report")
    report = tmp_path / "report.html"
    report.write_bytes(tab.download(tab.page.get_by_role("button", name="Download the report")))
    tab.page.context.set_offline(True)
    tab.page.goto(report.as_uri())
    expect(tab.page.locator("h1")).to_have_text(f"How many groups are in {MARKUP}?")
    expect(tab.page.locator("#density .xtitle")).to_have_text(MARKUP)
    expect(tab.page.locator("figure .js-plotly-plot")).to_have_count(
        tab.page.locator("figure:not(.table)").count()
    )
