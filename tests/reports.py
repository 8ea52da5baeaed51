"""Checks that hold for any area's report."""

import html
import re
import shutil

import h5py
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
CLOUD_IN_CANVAS = """() => {
    const canvas = document.getElementById("mask");
    const bytes = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
    const count = (blue) => bytes.filter((byte, index) => index % 4 == 2 && byte == blue).length;
    return 100 * count(255) / (count(255) + count(178));
}"""


def agreement(rows):
    """An unclassified pixel counts as wrong."""
    return (
        100 * (rows.tp + rows.tn).sum() / rows[["tp", "fp", "fn", "tn", "unclassified"]].sum().sum()
    )


def check_headings(page):
    """Each has something under it."""
    body = re.sub(r"<script>.*?</script>|<p class=.quiet.>.*?</p>", "", page, flags=re.DOTALL)
    assert not re.search(r"</h2>\s*(<h2|</body|</section)|</h3>\s*(<h[23]|</body)", body)


def check_numbers(project):
    page = (project.area / "report.html").read_text(encoding="utf-8")
    words = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())
    check_headings(page)
    lost = project.table("verification/unclassified.csv").query("period == 'day'")
    for (method, split), rows in project.table().groupby(["method", "split"]):
        wrong = (
            rows.fp.sum()
            + lost[(lost.method == method) & (lost.split == split)].labelled_clear.sum()
        )
        false_alarms = 100 * wrong / (wrong + rows.tn.sum())
        name, total = {"train": "training", "holdout": "held out"}[split], rows.sum()
        assert f"{method} {agreement(rows):.1f} % {false_alarms:.1f} %" in words
        assert (
            f"{method}, {name} labelled cloudy labelled clear cloudy {total.tp:,} {total.fp:,} "
            f"clear {total.fn:,} {total.tn:,} unclassified {total.unclassified:,}"
        ) in words
    linked = set(re.findall(r'href="(report_data/[^"]*)"', page))
    assert {project.area / link for link in linked} == set(project.area.glob("report_data/*.csv"))
    assert len(page) < 15e6
    table = project.table()
    table = table[table.split == min(table.split)]  # holdout, if there is any
    scores = {method: round(agreement(rows), 1) for method, rows in table.groupby("method")}
    best, opening = (
        max(scores, key=scores.get),
        page.partition('id="ranking"')[2].partition("</p>")[0],
    )
    opening = " ".join(opening.split())
    assert best in opening.partition("agreeing")[0]
    assert f"on {scores[best]} % of the labelled" in opening
    assert ("baseline was not run" in opening) == ("baseline" not in scores)
    _check_breakdowns(project, table)
    _check_histograms(project)


def _check_breakdowns(project, table):
    """Each method's own pixels, however they are divided."""
    data = project.area / "report_data"
    for method, rows in table.groupby("method"):
        classified = rows[["tp", "fp", "fn", "tn"]].sum(axis=1)
        surfaces = pd.read_csv(data / "by_surface.csv").query("method == @method")
        expected = classified.groupby(rows.scene_id).sum().to_dict()
        assert dict(zip(surfaces.scene_id, surfaces.classified, strict=True)) == expected
        if (data / "by_doy.csv").exists():
            days = pd.read_csv(data / "by_doy.csv").query("method == @method")
            assert days.classified.sum() == classified.sum()
        own = f"_{method}" if (data / f"by_geometry_{method}.csv").exists() else ""
        geometry = pd.read_csv(data / f"by_geometry{own}.csv")
        assert (geometry.classified.sum(), geometry.fp.sum()) == (classified.sum(), rows.fp.sum())
        if maps := [pd.read_csv(path) for path in data.glob(f"map_???{own}.csv")]:
            assert pd.concat(maps).agreed.sum() == rows.tp.sum() + rows.tn.sum()


def _check_histograms(project):
    """Figure 21, from the pixel table and the thresholds file."""
    place = ["doy_bin", "sza_bin", "vza_bin", "raa_bin", "scene_id"]
    pixels = pd.read_parquet(project.area / "pixels").astype({"doy_bin": int, "scene": str})
    if blocks := project.settings.get("holdout", {}).get("row_blocks"):
        pixels = pixels[pixels.row // blocks % 2 == 0]
    elif "holdout" in set(project.table().split):  # the demo's last year
        pixels = pixels[pixels.scene < "2019"]
    for name, bars in project.table("report_data/histograms.csv").groupby("observable"):
        own = pixels.merge(bars[place].head(1)).dropna(subset=name)
        edges = [-np.inf, *bars.lower.iloc[1:] - 1e-12, np.inf]
        for kind, chosen in (("cloudy", own.mod35 == 0), ("clear", own.mod35 > 0)):
            counted = pd.cut(own[name][chosen].astype(float), edges).value_counts(sort=False)
            assert counted.tolist() == bars[kind].tolist()
    lines = project.table("report_data/histogram_thresholds.csv")
    lines = lines[lines.observable.isin(["vis", "nir"])]
    assert len(lines)
    for line in lines.itertuples():
        day, *where = (getattr(line, column) for column in place)
        with h5py.File(project.area / "thresholds" / f"{line.recipe}.h5") as file:
            group, name = file[f"{8 * day + 1:03d}"], f"{line.observable}Ref"
            stored = group.get(f"{name}_whole", group[name])[tuple(where)]
        assert line.threshold == pytest.approx(stored)


def _choose_each_method_by_keyboard(page, methods):
    if len(methods) == 1:
        assert not page.locator("fieldset").count()
        return
    page.locator("a[href$='by_surface.csv']").focus()
    page.keyboard.press("Tab")
    visited = set()
    for _ in methods:
        page.keyboard.press("ArrowRight")
        method = page.evaluate("document.activeElement.value")
        visited.add(method)
        checked = page.locator("input:checked").evaluate_all("all => all.map((e) => e.value)")
        assert checked == [method] * page.locator("fieldset").count()
        shown = page.locator("[data-method] img:visible")
        titles = " ".join(shown.evaluate_all("all => all.map((image) => image.alt + ';')"))
        named = re.findall(r"(?:geometry|map|Mask): ([^:;]+)", titles)
        assert set(named) == {method}
        assert f"Mask: {method};" in titles
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert visited == methods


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
        first = page.locator("#first").bounding_box()
        assert first["y"] + first["height"] < 700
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
        _choose_each_method_by_keyboard(page, set(project.table().method))
    assert not problems
