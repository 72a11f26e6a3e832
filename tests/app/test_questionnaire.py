"""A table of categories with skipped answers, from the upload to each person's class."""

import io

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect


def questionnaire():
    rng = np.random.default_rng(0)
    classes = rng.integers(2, size=120)
    agrees = rng.random((120, 8)) < np.where(classes, 0.9, 0.1)[:, None]
    cells = np.where(agrees, rng.choice(["Yes", "yes "], agrees.shape), "No")
    table = pd.DataFrame(cells).add_prefix("<b>q").mask(rng.random(agrees.shape) < 0.1)
    table.insert(0, "id", [f"P{number:03}" for number in range(120)])
    return table, classes


def test_from_upload_to_classes_sensitivity_report_and_each_persons_class(visit):
    (table, classes), tab = questionnaire(), visit("data?precision=0.1")
    tab.upload("survey.csv", table.to_csv(index=False).encode())
    expect(tab.page.get_by_role("heading", name="120 rows")).to_be_visible()
    tab.press("See how many groups")
    expect(tab.sentence).to_contain_text("2 distinct groups")
    expect(tab.page.locator(".mixdash-verdict")).to_contain_text("prior")
    expect(tab.page.locator("[data-chart=density]")).to_contain_text("<b>q0")
    before = tab.answer()
    tab.type("beta", "3")
    tab.rest()
    assert tab.answer() != before

    tab.go("Sensitivity")
    expect(tab.page.get_by_test_id("stMain")).to_contain_text("as alpha and beta move")
    tab.go("Export")
    tab.press("Build the report")
    report = tab.download(tab.page.get_by_role("button", name="Download the report")).decode()
    assert "symmetric Dirichlet" in report
    assert f"Empty cells, of which there are {table.isna().sum().sum()} in" in report

    tab.go("Groups")
    saved = tab.download(tab.page.get_by_role("button", name="Your table, with group"))
    found = pd.read_csv(io.BytesIO(saved))
    assert found["id"].tolist() == table["id"].tolist()
    assert pd.crosstab(found["group"], classes).max().sum() >= 117


@pytest.mark.slow
def test_columns_are_ticked_and_switched_and_outlast_back_and_a_reload(visit):
    (table, _), tab = questionnaire(), visit("data?precision=0.1")
    table.insert(1, "stage", np.arange(120) % 4)
    tab.upload("survey.csv", table.to_csv(index=False).encode())
    main, grid = tab.page.get_by_test_id("stMain"), tab.page.get_by_test_id("stDataFrame").first
    expect(main).to_contain_text('Unticked: "id" (an identifier or free text)')
    tab.rest()

    def click(row, across):
        grid.click(position={"x": across * grid.bounding_box()["width"], "y": 35 * row + 17})
        tab.rest()

    click(3, 0.15)
    expect(tab.page.get_by_role("heading", name="rows of stage, <b>q1")).to_be_visible()
    tab.rest()
    about = tab.page.locator(".mixdash-about")
    tab.press("See how many groups")
    expect(about).to_contain_text("stage, <b>q1")
    expect(tab.field("delta")).to_be_visible()
    tab.page.go_back()
    tab.rest()
    click(2, 0.85)
    tab.page.keyboard.press("Enter")
    tab.page.get_by_role("option", name="category").click()
    tab.page.wait_for_timeout(500)  # the grid holds an edit back, in case more follow
    tab.rest()
    tab.press("See how many groups")
    for _ in range(2):
        expect(tab.sentence).to_contain_text("2 distinct groups")
        expect(about).to_contain_text("stage, <b>q1")
        expect(tab.field("delta")).to_have_count(0)
        tab.page.reload()
