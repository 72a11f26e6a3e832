"""Numbers that users type into the pages."""

import re

import pytest
from drivers import paste, plain, settle, start, widget
from playwright.sync_api import expect

from mixdash.app.controls.typed_settings import understood

FIVE_COLUMNS = "a,b,c,d,e\n" + "".join(
    f"{row % 4},{row}.5,{-999 + 900 * (row % 2)},1,7\n" for row in range(12)
)


def data(app):
    return app.session_state["visitor"].data


def test_weights_and_rates_are_understood_or_refused_in_the_users_words(visit):
    tab = visit("?example=faithful&precision=0.05")
    tab.type("prior-1", "1,250")
    expect(tab.page.locator(".mixdash-notices")).to_contain_text('"1,250" may mean 1.250, or 1250')
    expect(tab.field("prior-1")).to_have_value("1")
    tab.type("prior-1", "-2")
    expect(tab.page.locator(".mixdash-notices")).to_contain_text('The rate is "-2"')
    tab.page.locator("select[name=prior]").select_option("weights")
    for typed, prior, shown in [("1,2", "1%2C2", "1 2"), ("1", "1", "1"), ("0,5 2", "0.5%2C2", "0.5 2")]:
        tab.rest()
        tab.type("weights", typed)
        expect(tab.page).to_have_url(re.compile(f"prior=weights%3A{prior}$"))
        expect(tab.field("weights")).to_have_value(shown)
        expect(tab.page.locator(".mixdash-status")).to_have_text(re.compile("^Sampled|^Components computed"))


def test_one_weight_with_a_decimal_comma_is_refused():
    current = paste(start(), "x;y\n1,5;a\n2,5;b\n7,25;c").session_state["visitor"]
    with pytest.raises(ValueError, match='"1,2" is one weight'):
        understood(current, "prior", {"typed": "1,2", "prior": "weights:1,1"})
    assert understood(current, "prior", {"typed": "1,2 3", "prior": "weights:1,1"}) == "weights:1.2,3"


@pytest.mark.slow
def test_a_typed_number_of_trials_is_no_column(visit):
    tab = visit("data")
    tab.upload("own.csv", FIVE_COLUMNS.encode())
    expect(tab.page.get_by_role("heading", name="12 values of a")).to_be_visible()
    tab.choose("Kind of data", "Successes out of trials")
    tab.choose("Number of trials", "2", typed=True)
    expect(tab.page.get_by_role("alert").filter(has_text="cannot be every row")).to_contain_text("another")
    tab.choose("Number of trials", "5", typed=True)
    expect(tab.page.get_by_role("heading", name="12 values of a out of trials")).to_be_visible()
    tab.go("Export")
    expect(tab.page.locator("code").last).to_contain_text("--trials=5.0")


@pytest.mark.parametrize(
    ("typed", "said"), [("10 20", '"10 20" is not one number'), ("abc", '"abc" is not one number')]
)
def test_a_filters_end_is_one_number(typed, said):
    app = paste(start(), "x\n" + "\n".join(f"{row}.5" for row in range(30)))
    widget(app, "filtered").set_value(["x"])
    widget(settle(app), "where-0-from").set_value(typed)
    assert said in plain(settle(app).error[0].value)
    assert (len(data(app)), widget(app, "where-0-from").value) == (30, typed)
    widget(app, "where-0-from").set_value("9,7")
    assert (len(data(settle(app))), widget(app, "where-0-from").value) == (20, "9.7")
    assert not app.error


@pytest.mark.parametrize("given", [None, "comma"])
def test_a_filter_follows_the_files_decimal_comma(given):
    app = paste(start(), "x;y\n" + "\n".join(f"{row / 8:.4f};b".replace(".", ",") for row in range(30)))
    widget(app, "option-decimal").set_value(given)
    widget(settle(app), "filtered").set_value(["x"])
    widget(settle(app), "where-0-to").set_value("1,250")
    assert (len(data(settle(app))), widget(app, "where-0-to").value) == (11, "1,250")


def test_several_missing_codes():
    app = paste(start(), "x\n1.5\n-999\n2\n-99\nnot done\n7")
    widget(app, "option-missing").set_value("-999, -99, not done")
    assert data(settle(app)).sample.recorded.tolist() == [1.5, 2, 7]
    assert widget(app, "option-missing").value == "-999; -99; not done"
    assert [group.reason for group in data(app).dropped] == ["missing-value code"]


def test_a_filter_on_times_takes_them_as_the_file_writes_them():
    app = paste(start(), "clock,x\n" + "".join(f"{hour}:15,{hour * 7 % 11}.5\n" for hour in range(24)))
    widget(app, "filtered").set_value(["clock"])
    widget(settle(app), "where-0-from").set_value("20")
    assert "Type one such as 23:15" in plain(settle(app).error[0].value)
    widget(app, "where-0-from").set_value("20:00")
    assert len(data(settle(app))) == 4


def test_a_correction_to_how_the_file_is_read_keeps_the_column_and_the_filter():
    app = paste(start(), FIVE_COLUMNS)
    widget(app, "option-column").set_value("b")
    widget(settle(app), "filtered").set_value(["a"])
    widget(settle(app), "where-0").set_value(["1"])
    for encoding in ("no such", "utf-8"):
        widget(settle(app), "option-encoding").set_value(encoding)
    assert data(settle(app)).sample.recorded.tolist() == [1.5, 5.5, 9.5]
    assert not app.error
