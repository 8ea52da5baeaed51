"""Checks that hold for any area's report."""

import html
import re
import shutil

import pytest
from playwright.sync_api import sync_playwright
from projects import agreement, false_alarms

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
CLOUD_IN_CANVAS = """() => {
    const canvas = document.getElementById("mask");
    const bytes = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
    const count = (blue) => bytes.filter((byte, index) => index % 4 == 2 && byte == blue).length;
    return 100 * count(255) / (count(255) + count(178));
}"""


def check_numbers(project):
    page = (project.area / "report.html").read_text(encoding="utf-8")
    words = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())
    for (method, split), rows in project.table().groupby(["method", "split"]):
        name, total = {"train": "training", "holdout": "held out"}[split], rows.sum()
        assert f"{method} {agreement(rows):.1f} % {false_alarms(rows):.1f} %" in words
        assert (
            f"{method}, {name} MOD35 cloudy MOD35 clear cloudy {total.tp:,} {total.fp:,} "
            f"clear {total.fn:,} {total.tn:,} unclassified {total.unclassified:,}"
        ) in words
    linked = set(re.findall(r'href="(report_data/[^"]*)"', page))
    assert {project.area / link for link in linked} == set(project.area.glob("report_data/*.csv"))
    assert len(page) < 15e6


def check_in_a_browser(project):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("there is no chromium on the PATH")
    address, problems = (project.area / "report.html").as_uri(), []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        page = browser.new_page(offline=True, viewport={"width": 375, "height": 700})
        page.on("console", lambda message: message.type == "error" and problems.append(message))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda sent: sent.url.startswith("http") and problems.append(sent.url))
        page.goto(address)
        assert page.inner_text("h1") == project.area.name
        widths = page.evaluate("[...document.images].map((image) => image.naturalWidth)")
        assert len(widths) > 10
        assert min(widths) > 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        fractions = []
        for activation in ("-40", "0", "80"):
            page.fill("#activation", activation)
            fractions.append(float(page.inner_text("#cloud")))
            assert page.evaluate(CLOUD_IN_CANVAS) == pytest.approx(fractions[-1], abs=1.5)
        assert fractions[0] > fractions[1] > fractions[2]
    assert not problems
