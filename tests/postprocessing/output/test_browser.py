"""The page in headless Chromium, with the network off."""

import contextlib
import shutil
from collections import Counter

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import stepbench
from stepbench.postprocessing.measuring.comparing.ranking import rankings
from tests.postprocessing.samples import AWKWARD

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), ""
)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
QUIET += ["--disable-quic", "--no-first-run", "--host-resolver-rules=MAP * ~NOTFOUND"]

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium on the PATH")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        yield browser
        browser.close()


@contextlib.contextmanager
def opened(report, browser):
    with browser.new_context(offline=True, viewport={"width": 1200, "height": 900}) as context:
        page, errors, requests = context.new_page(), [], []
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", errors.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto((report / "index.html").as_uri())
        yield page
        assert (errors, len(requests)) == ([], 1)


@pytest.fixture
def page(awkward, browser):
    with opened(awkward / "report", browser) as page:
        yield page


def drawn(chart):
    chart.scroll_into_view_if_needed()
    expect(chart.locator(".xtitle")).not_to_be_empty()
    expect(chart.locator(".ytitle")).not_to_be_empty()
    return chart


@pytest.mark.slow
def test_every_chart_draws_at_any_width(page):
    for dimension, width in (2, 1200), (3, 380):
        page.set_viewport_size({"width": width, "height": 900})
        page.click(f"[data-pick='{dimension}']")
        charts = page.locator(".chart:visible").all()
        kinds = Counter(chart.get_attribute("data-kind") for chart in charts)
        assert kinds >= Counter(ecdf=7, scaling=2, convergence=2, sweep=1)
        for chart in charts:
            drawn(chart)
        page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.slow
def test_a_field_is_a_band_whose_members_can_be_found(awkward, awkward_field, browser):
    records = stepbench.load(awkward).ecdf(3)
    shares = np.array([[x["share"] for x in records if x["solver"] == m] for m in AWKWARD[1:]])
    shares = shares[:, :62]  # up to the budget of 300
    with opened(awkward_field, browser) as page:
        chart = drawn(page.locator("#ranking .chart:visible"))
        median, best = chart.evaluate("c => c.data.filter(t => t.key == 'field').map(t => t.y)")
        assert best == pytest.approx(shares.max(axis=0), abs=2e-4)
        assert median == pytest.approx(shares.mean(axis=0), abs=2e-4)

        page.fill("#find", "</SCRIPT>")
        expect(page.locator("#found")).to_have_text("1 found")
        expect(page.locator("[data-member]:visible th")).to_have_text([AWKWARD[2]])
        expect(drawn(chart).locator(".annotation-text")).to_have_text([AWKWARD[2]])
        curve = chart.evaluate("chart => chart.data[2].y")
        assert curve[:-1] == pytest.approx(shares[1, ::5], abs=1 / 500)

        page.locator(".standing:visible [data-find]", has_text="_a_b").first.click()
        expect(page.locator("[data-member]:visible th")).to_have_text([AWKWARD[1]])
        page.click("[data-switch=field]")
        page.wait_for_function(
            "c => c.data.every(t => t.key != 'field')", arg=drawn(chart).element_handle()
        )


def test_the_curves_are_the_computed_ones(page, awkward):
    chart, loaded = drawn(page.locator("#ranking .chart:visible")), stepbench.load(awkward)
    shares = [record["share"] for record in loaded.ecdf(3) if record["solver"] == AWKWARD[1]]
    traces = chart.evaluate("chart => chart.data.filter(t => t.key == '1').map(t => [t.x, t.y])")
    assert traces[0][1] == pytest.approx(shares, abs=1e-4)
    assert traces[1][0] == [300]  # the cross
    scaling = drawn(page.locator("[data-kind=scaling]").first)
    page.select_option("#target", label="1e-1")
    erts = [
        r["ert"] / r["dimension"] for r in loaded.ert() if (r["function"], r["target"]) == (1, 0.1)
    ]
    assert scaling.evaluate("chart => chart.data[1].y") == pytest.approx(erts[::3], abs=0.05)


@pytest.mark.slow
def test_hover_zoom_and_switches(page):
    chart = drawn(page.locator("#ranking .chart:visible"))
    assert [
        x.split("\n")[-1].strip() for x in page.locator("[data-switch]").all_inner_texts()[:3]
    ] == AWKWARD
    for key in "0", "1", "reference":
        page.click(f"[data-switch='{key}']")
    expect(chart.locator(".scatterlayer .trace")).to_have_count(2)
    expect(page.locator("tr[data-solver='0']:visible")).to_have_count(0)

    drawn(chart).locator(".scatterlayer .point").last.hover(force=True)
    expect(chart.locator(".hovertext")).to_contain_text(AWKWARD[2])

    box = chart.bounding_box()
    page.mouse.move(box["x"] + 150, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 300, box["y"] + 250, steps=4)
    page.mouse.up()
    low, high = chart.evaluate("chart => chart.layout.xaxis.range")
    assert 0 < low < high < 6


@pytest.mark.slow
def test_a_link_leaves_its_heading_below_the_bar(page):
    page.set_viewport_size({"width": 300, "height": 1200})  # so that the bar has several rows
    drawn(page.locator("#ranking .chart:visible"))
    page.click("a[href='#ert']")
    bar, heading = (page.locator(part).bounding_box() for part in (".bar", "#ert h2"))
    assert bar["height"] <= heading["y"] < bar["height"] + 100


@pytest.mark.slow
def test_the_budget_is_chosen_and_the_axis_starts_on_those_that_were_run(page, awkward):
    page.select_option("#budget", label="20")
    cells = page.locator(".fixed:visible tr[data-solver='1'] td").all_inner_texts()
    records = stepbench.load(awkward, dimensions=3, solvers=[AWKWARD[1]]).fixed_budget(20)
    assert list(map(float, cells)) == pytest.approx([r["median"] for r in records], rel=0.05)
    expect(page.locator(".ranks:visible .join.on")).to_have_count(3)

    chart = drawn(page.locator("#ecdfs .chart").first)
    assert 300 < 10 ** chart.evaluate("chart => chart.layout.xaxis.range[1]") < 500
    page.check("#beyond")
    page.wait_for_function(
        "() => document.querySelector('#ecdfs .chart').layout.xaxis.range[1] > 6.9"
    )


@pytest.mark.slow
def test_the_rankings_budget_is_chosen(page, awkward):
    assert page.locator("#ranking-budget option").all_inner_texts() == ["10", "100", "300"]
    for budget in 300, 10:
        cells = page.locator(".pair table:visible td:nth-child(3)").all_inner_texts()
        expected = rankings(stepbench.load(awkward)._all, budget)[3].rows
        assert [x.split()[0] for x in cells] == [f"{row.area:.3f}" for row in expected]
        page.select_option("#ranking-budget", label="10")


@pytest.mark.slow
def test_many_solvers_start_folded_and_sorted_with_the_best_few(browser, tmp_path):
    settings = {"functions": 1, "dimensions": "2,3", "instances": "1-3", "budget": 50}
    report = stepbench.run("csa(popsize=[4,8,16,32],sigma0=[1e-6,1])", tmp_path, **settings).report
    ranking = [row for row in stepbench.load(tmp_path).ranking() if row["dimension"] == 3]
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto(report.as_uri())
        shown = page.locator("[data-switch]:visible").all_inner_texts()
        assert set(shown) == {"best 2009", *(row["solver"] for row in ranking[:5])}
        page.click("#fold")
        page.click("[data-show=all]")
        expect(page.locator(".fixed:visible tbody tr:visible")).to_have_count(8)

        table = page.locator(".pair table:visible")
        assert table.locator("tbody th").all_inner_texts() == [row["solver"] for row in ranking]
        for descending in True, False:
            table.locator("thead th", has_text="AOCC").click()
            values = [
                float(x.split()[0]) for x in table.locator("td:nth-child(4)").all_inner_texts()
            ]
            assert values == sorted(values, reverse=descending) != values[::-1]

        chart = drawn(page.locator("#sweeps .chart:visible").first)
        assert chart.locator(".xtitle").text_content() == "sigma0"  # it matters most
        good = [row["area"] for row in ranking if "sigma0=1.0" in row["solver"]]
        assert chart.evaluate("chart => chart.data[1].y[1]") == pytest.approx(
            sum(good) / 4, abs=1e-5
        )
        expect(page.locator(".heat:visible td")).to_have_count(8)
