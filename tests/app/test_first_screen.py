"""Both halves of the question on the home page, with no scrolling."""

import re
from urllib.parse import unquote

import pytest
from drivers import until
from marks import slow_among
from playwright.sync_api import expect

import mixdash
from mixdash.app.lessons import LESSONS

LAPTOP, PHONE = {"width": 1280, "height": 720}, {"width": 390, "height": 844}
COARSE = "precision=0.03"
AXES = """[...document.querySelectorAll(".mixdash-posteriors .js-plotly-plot")]
  .map(({ layout }) => [layout.xaxis.range, layout.yaxis.range])"""


def bottom(locator):
    box = locator.bounding_box()
    return box["y"] + box["height"]


def test_both_sentences_the_tracks_and_the_charts_fit_and_hold_still(visit):
    tab = visit(f"?{COARSE}", viewport=LAPTOP)
    expect(tab.page.locator(".mixdash-verdict")).to_contain_text(re.compile(r"2 groups if the .* about \d"))
    track = tab.page.locator(".mixdash-slider", has=tab.field("delta")).locator(".mixdash-leaders")
    expect(track).to_contain_text("321")
    expect(tab.page.locator(".mixdash-density small")).to_contain_text("Cut-offs at")
    for chart in ("groups", "posterior", "density"):
        expect(tab.page.locator(f"[data-chart={chart}] .barlayer .point").first).to_be_attached()
        assert bottom(tab.page.locator(f"[data-chart={chart}]")) <= LAPTOP["height"]
    colours = tab.page.locator("[data-chart=density] .barlayer .point path")
    assert len(set(colours.evaluate_all("bars => bars.map((bar) => bar.style.fill)"))) == 3

    axes, before = tab.page.evaluate(AXES), tab.sentence.inner_text()
    tab.drag("delta", 0.8)
    expect(tab.sentence).not_to_have_text(before)
    assert tab.page.evaluate(AXES) == axes
    tab.page.mouse.up()


@pytest.mark.slow
def test_the_axis_covers_the_words_and_own_weights_change_nothing(visit):
    tab = visit(f"?prior=uniform&delta=0.5&{COARSE}", viewport=LAPTOP)
    tab.answer()
    highest = int(re.findall(r"\d+", tab.page.locator(".mixdash-posterior b").inner_text())[-1])
    until(lambda: tab.page.evaluate(AXES)[1][0][1] > highest > 12)
    assert tab.page.evaluate(AXES)[1][1][1] < 0.5

    tab.page.locator("select[name=prior]").select_option("poisson")
    expect(tab.page).not_to_have_url(re.compile("uniform"))
    tab.page.locator("select[name=prior]").select_option("weights")
    expect(tab.page).to_have_url(re.compile("prior=weights"))
    weights = re.search(r"prior=([^&]+)", unquote(tab.page.url))[1]
    assert mixdash.bounds(82, prior=weights).prior_k == pytest.approx(mixdash.bounds(82).prior_k, rel=1e-8)


@pytest.mark.slow
def test_a_known_k_a_common_spread_and_two_pins(visit):
    tab = visit(f"?example=faithful&{COARSE}")
    tab.answer()
    tab.press("Pin to compare")
    tab.page.locator("select[name=prior]").select_option("fixed")
    expect(tab.page).to_have_url(re.compile("fixed_k=2"))
    expect(tab.page.locator(".mixdash-verdict")).to_contain_text("priors put the cut-off")
    tab.field("common").check()
    expect(tab.page).to_have_url(re.compile("gamma=200"))
    slider = tab.field("delta-slider")
    until(lambda: 0.3 < int(slider.input_value()) / int(slider.get_attribute("max")) < 0.7)
    tab.answer()
    tab.press("Pin to compare")
    tab.page.get_by_label("Name of pin 2").fill("<b>Equal</b>")
    tab.page.keyboard.press("Enter")
    expect(tab.page.get_by_role("button", name="Unpin <b>Equal</b>")).to_be_visible()
    tab.go("Groups")
    spreads = [
        tab.page.get_by_role("row", name=re.compile(rf"^{number} \d+ ")).first.get_by_role("cell").nth(-2)
        for number in (1, 2)
    ]
    one, other = (float(cell.inner_text().split()[0]) for cell in spreads)
    assert one == pytest.approx(other, rel=0.15)


def test_on_a_phone_the_bars_stay_above_the_controls(visit):
    tab = visit(f"?{COARSE}", viewport=PHONE)
    tab.answer()
    tab.drag("delta", 0.7)
    bars, dock = (tab.page.locator(f".mixdash-{part}") for part in ("posteriors", "dock"))
    until(lambda: bars.bounding_box()["y"] > 0 and bottom(bars) <= dock.bounding_box()["y"])


@pytest.mark.parametrize("name", slow_among(LESSONS, *set(LESSONS) - {"two-bumps"}))
def test_a_lesson_fits_a_projector(visit, name):
    tab = visit(f"learn?lesson={name}&projector=true", viewport=LAPTOP)
    expect(tab.page.locator(".mixdash-pictures .main-svg").first).to_be_visible()
    until(lambda: bottom(tab.page.locator(".mixdash-lesson")) <= LAPTOP["height"])
