"""The controls on every page, the paper's tables, the history and the lessons, in Chromium."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from drivers import until
from playwright.sync_api import expect

import mixdash
from mixdash.partition_prior.priors import NAMED_PRIORS

COARSE = "precision=0.02"
IN_THE_BROWSER = """async (cases) => {
  const source = new URL("partition_prior.js", document.querySelector("link[href$='/style.css']").href);
  const { bounds, logPrior, logRatios } = await import(source);
  return cases.map(([n, alpha, prior, kmax, h]) => {
    const logs = logPrior(prior, kmax), { marginal, rescaling, posterior } = logRatios(logs, n, alpha, h);
    return [...bounds(logs, n, alpha, kmax), ...[...marginal, ...rescaling, ...posterior].map(Math.exp)];
  });
}"""
WORDS_OUTSIDE = """(drawing) => {
  const holder = document.body.appendChild(document.createElement("div"));
  holder.innerHTML = drawing;
  const frame = holder.firstChild.getBoundingClientRect();
  const clip = holder.querySelector(".legend .bg").getBoundingClientRect();
  const outside = [...holder.querySelectorAll("text")].filter((text) => {
    const own = text.getBoundingClientRect(), box = text.closest(".legend") ? clip : frame;
    return own.width && (own.left < box.left - 1 || own.right > box.right + 1 || own.top < frame.top - 1);
  });
  return outside.map((text) => text.textContent);
}"""


def own_row(tab, number):
    return next(cells for name, cells in tab.table(number).items() if "yours" in name)


def test_the_tables_follow_the_prior_on_k_and_agree_with_python(visit):
    tab = visit(f"?{COARSE}")
    before = tab.answer()
    assert tab.table(2)["n = 20"][:2] == ["0.9000", "0.7286"]  # the paper's
    expect(tab.page.get_by_role("slider", name="prior on k")).to_have_count(1)
    tab.drag("prior-1", 0.6)
    prior = f"poisson:{tab.field('prior-1').input_value()}"
    expected = mixdash.bounds(82, prior=prior, groups=9)
    until(lambda: own_row(tab, 4) == [f"{bound:.4f}" for bound in expected.bounds[:10]])
    assert own_row(tab, 5)[1] == f"{expected.posterior_ratio[1]:.5f}"
    until(lambda: tab.row("Posterior") != before)
    tab.page.mouse.up()

    tab.page.locator("select[name=prior]").select_option("negative-binomial")
    expect(tab.page.get_by_role("slider", name="prior on k")).to_have_count(2)
    tab.type("prior-2", "0,4")
    expect(tab.page).to_have_url(re.compile("prior=negative-binomial%3A4%2C0.4"))

    tab.go("Bounds")
    tab.page.locator("select[name=prior]").select_option("weights")
    bars = tab.page.get_by_role("slider", name="Weight of")
    first, last = bars.nth(1).bounding_box(), bars.nth(3).bounding_box()
    tab.page.mouse.move(first["x"] + 5, first["y"] + 2)
    tab.page.mouse.down()
    tab.page.mouse.move(last["x"] + 5, first["y"] - 9)
    tab.page.mouse.up()
    expect(tab.page).to_have_url(re.compile(r"prior=weights%3A[\d.]+(%2C100){3}%2C\d"))

    tab.type("alpha", "0,5")
    tab.type("n", "1,200")
    tab.field("groups-slider").press("ArrowLeft")
    expected = mixdash.bounds(1200, alpha=0.5, groups=8).marginal_ratio
    until(lambda: tab.table(1).get("n = 1,200") == [f"{ratio:.5f}" for ratio in expected[:7]])
    expect(tab.page.locator(".mixdash-panel[aria-busy=false]")).to_be_visible()
    tab.press("Download the tables")
    rows = tab.download(tab.page.get_by_role("button", name="CSV").first).decode("utf-8-sig").split("\r\n")
    assert [float(row.split(",")[1]) for row in rows[1:4]] == pytest.approx(expected[:3])
    assert (rows[0].split(",")[2:], rows[1].split(",")[2:]) == (["n", "H", "alpha"], ["1200", "8", "0.5"])
    assert tab.page.get_by_test_id("stMain").evaluate("(main) => main.scrollHeight <= main.clientHeight")

    rng = np.random.default_rng(0)
    priors = [f"{name}:{named.example}".rstrip(":") for name, named in NAMED_PRIORS.items()]
    cases = [
        (int(10 ** rng.uniform(0.7, 6)), 10 ** rng.uniform(-3, 2), prior, int(rng.integers(6, 90)), 3)
        for prior in [*priors, "weights:0,1,3,0,2"] * 4
    ]
    for (n, alpha, prior, kmax, h), found in zip(
        cases, tab.page.evaluate(IN_THE_BROWSER, cases), strict=True
    ):
        own = mixdash.bounds(n, alpha=alpha, prior=prior, kmax=kmax, groups=h)
        tables = own.bounds, own.marginal_ratio, own.rescaling_ratio, own.posterior_ratio
        assert np.hstack(found) == pytest.approx(np.hstack(tables), rel=1e-6, abs=1e-9)


@pytest.mark.slow
def test_every_page_has_the_controls_in_one_place_and_follows_a_drag(visit):
    tab = visit(f"?{COARSE}")
    tab.answer()
    place = tab.field("delta-slider").bounding_box()
    for step, page in enumerate(
        ("Sensitivity", "Choose a prior", "Groups", "By a factor", "Checks", "Export")
    ):
        tab.go(page)
        expect(tab.page.locator(".mixdash-brief .mixdash-sentence")).to_contain_text("distinct group")
        assert tab.field("delta-slider").bounding_box() == place
        before = tab.sentence.inner_text()
        tab.drag("delta", 0.4 if step % 2 else 0.7)
        expect(tab.sentence).not_to_have_text(before)
        tab.page.mouse.up()
        expect(tab.page).to_have_url(re.compile(f"delta={tab.field('delta').input_value()}(&|$)"))
    tab.type("delta", "900")
    expect(tab.page.locator(".mixdash-warning", has_text="far from the scale of the data")).to_be_visible()


def test_back_and_forward_step_through_pages_settings_and_data(visit):
    tab = visit(f"bounds?{COARSE}")
    tab.type("alpha", "3")
    expect(tab.page).to_have_url(re.compile("alpha=3"))
    tab.go("Data")
    tab.upload("own.csv", b"x\n1\n2\n4.5")
    expect(tab.page).to_have_url(re.compile("example=own"))
    steps = [
        tab.page.locator("input[name=alpha][type=text] ~ button:disabled"),
        tab.page.locator("input[name=alpha][type=text] ~ button:enabled"),
        tab.page.get_by_role("heading", name="82 values"),
        tab.page.get_by_role("heading", name="3 values"),
    ]
    for move, shown in [
        *((tab.page.go_back, own) for own in steps[-2::-1]),
        *((tab.page.go_forward, own) for own in steps[1:]),
    ]:
        move()
        expect(shown).to_be_visible()
        expect(tab.page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")


@pytest.mark.slow
def test_a_download_outlasts_runs_of_pages_and_ends_with_its_data(visit):
    tab, other, requests = visit("data"), visit("data"), []
    tab.upload("own.csv", b"x\n1\n2\nnone\n4.5")
    button = tab.page.get_by_role("button", name=re.compile("CSV$"))
    tab.page.route("**/download", lambda route: requests.append(route))
    with tab.page.expect_download() as started:
        button.click()
        other.go("Bounds")
        tab.go("Bounds")
        requests[0].continue_()
    assert started.value.suggested_filename == "left-out.csv"
    assert b"none" in Path(started.value.path()).read_bytes()

    old = requests[0].request
    tab.go("Data")
    tab.press("Forget my data now")
    until(lambda: tab.page.request.post(old.url, headers={"X-Token": old.headers["x-token"]}).status == 404)


@pytest.mark.slow
def test_a_download_that_fails_says_so(visit):
    tab = visit("data")
    tab.upload("own.csv", b"x\n1\n2\nnone\n4.5")
    tab.page.route("**/download", lambda route: route.abort(), times=1)
    button = tab.page.get_by_role("button", name=re.compile("CSV$"))
    button.click()
    expect(tab.page.locator(".mixdash-failure")).to_contain_text("could not be made")
    assert b"none" in tab.download(button)
    expect(tab.page.locator(".mixdash-failure")).to_have_count(0)


@pytest.mark.slow
def test_from_a_filter_to_a_decision(visit):
    tab = visit(f"data?example=penguins&{COARSE}")
    for menu, options in [("Keep only", ["species", "body_mass_g"]), ("is one of", ["Adelie", "Gentoo"])]:
        for option in options:
            tab.page.get_by_role("combobox", name=menu).click()
            tab.page.get_by_role("option", name=option).click()
            tab.page.keyboard.press("Escape")
            expect(tab.page.get_by_role("option")).to_have_count(0)
            expect(tab.page.get_by_test_id("stMain")).to_contain_text(
                re.compile(f"{option}(,| is)|(=|or) {option}")
            )
    tab.page.get_by_role("textbox", name=", from").fill("3300")
    tab.page.keyboard.press("Enter")
    expect(tab.page).to_have_url(re.compile("3300"))
    tab.go("Groups")
    expect(tab.page.locator(".mixdash-filter")).to_have_text(
        "Only where species = Adelie or Gentoo, body_mass_g ≥ 3300"
    )

    cutoff = tab.page.get_by_role("row", name="Groups 1 and 2").get_by_role("cell").nth(1).inner_text()
    assert 200 < float(cutoff.split()[0]) < 208
    swatches = tab.page.locator(".mixdash-swatch").evaluate_all("all => all.map(s => s.style.background)")
    fills = tab.page.locator("[data-chart=density] .js-fill").evaluate_all(
        "all => all.map(f => f.style.fill)"
    )
    assert len(swatches) == 2
    assert set(swatches) < set(fills)
    drawing = tab.download(
        tab.page.locator("[data-chart=density]").get_by_role("button", name="SVG")
    ).decode()
    assert "Group 2" in ElementTree.fromstring(drawing).itertext()

    tab.page.get_by_role("textbox", name="Type new values").fill("190,5 260")
    tab.page.keyboard.press("Control+Enter")
    expect(tab.page.get_by_role("row", name=re.compile(r"^190\.5 1 "))).to_be_visible()
    expect(tab.page.get_by_role("row", name=re.compile("^260 2 .*beyond the data"))).to_be_visible()
    tab.upload("new.csv", b"id,flipper_length_mm\n7,222\n8,\n")
    added = tab.download(tab.page.get_by_role("button", name="Your file, with these")).decode().split("\r\n")
    assert (added[1][:8], added[2][:4]) == ("7,222,2,", "8,,,")
    tab.page.get_by_role("tab", name="Against a column").click()
    expect(tab.page.get_by_role("row", name=re.compile(r"^Gentoo \d 1[12]\d 123$"))).to_be_visible()

    tab.go("By a factor")
    expect(tab.page.get_by_role("row", name=re.compile(r"^Gentoo 123 1 \("))).to_be_visible()
    expect(tab.page.get_by_role("heading", level=3)).to_contain_text(["Adelie", "Gentoo"])
    assert tab.page.evaluate(WORDS_OUTSIDE, drawing) == []


def test_a_lesson_has_an_address_a_live_control_and_a_projector_view(visit):
    tab = visit("learn?lesson=why-poisson")
    notice = tab.page.locator(".mixdash-notice")
    expect(notice).to_contain_text("probability 0.90 at this rate")
    tab.drag("lesson-1", 0.9)
    expect(notice).to_contain_text("probability 0.0")
    tab.page.mouse.up()
    expect(tab.page.get_by_role("link", name="Nobile (2005)")).to_have_attribute(
        "href", re.compile("0711.0458")
    )

    tab.page.get_by_text("1. Two bumps").click()
    expect(tab.page).to_have_url(re.compile("lesson=two-bumps"))
    expect(notice).to_have_text([re.compile("Probably 2 distinct groups")])  # and no other notice
    height = tab.page.get_by_role("heading", level=1).bounding_box()["height"]
    tab.page.get_by_text("Projector view").click()
    until(lambda: tab.page.get_by_role("heading", level=1).bounding_box()["height"] > 1.3 * height)
