"""Settings as people type them."""

import re
import subprocess

import pytest
import yaml
from snakemake.cli import parse_config

from maia_cloudmask.errors import InputError
from maia_cloudmask.planning.run_settings import load_settings
from maia_cloudmask.settings.shell_paths import expanded
from maia_cloudmask.settings.yaml_file import read_yaml

BOX = "areas: [{name: X, centre: [35.3, -118.6]}]"
SAME = [
    ("areas: Los Angeles", "areas: [LosAngeles]"),
    ("areas: boston, tel-aviv", "areas: [Boston, TelAviv]"),
    ("areas: [{name: rome, size_km: 300}]", "areas: [{name: Rome, size_km: [300, 300]}]"),
    ("areas: {name: Rome, size_km: 30 x 40 km}", "areas: [{name: Rome, size_km: [30, 40]}]"),
    ("areas: [{name: X, center: [35.3, -118.6]}]", BOX),
    ("areas: [{name: X, centre: 118.6W 35.3°N}]", BOX),
    ("areas: [{name: X, centre: '35,3; \u2212118,6'}]", BOX),
    ("areas: [{name: X, centre: {lon: -118.6, lat: 35.3}}]", BOX),
    ("Platform: Aqua", "platform: aqua"),
    ("platform: Terra", "platform: terra"),
    ("platform: “aqua”", "platform: aqua"),
    ("learning: {max_samples: 1e6}", "learning: {max_samples: 1000000}"),
    ("Thresholds: {min samples: 50 000}", "thresholds: {min_samples: 50000}"),
    ("years: 2002-2019", "years: [2002, 2019]"),
    ("years: 2003 \u2013 2010", "years: [2003, 2010]"),
    ("years: [2015, 2016, 2017]", "years: [2015, 2017]"),
    ("years: 2019", "years: [2019, 2019]"),
    ("holdout: {years: 2015-2019}", "holdout: {years: [2015, 2016, 2017, 2018, 2019]}"),
    ("holdout: {years: [2003, 2015 to 2016]}", "holdout: {years: [2003, 2015, 2016]}"),
    ("holdout: {row_blocks: none}", "holdout: {row_blocks: null}"),
    ("products: no", "products: none"),
    ("methods: Published, all angles", "methods: [published, all-angles]"),
    ("mask: {activation: {SVI: 20%}}", "mask: {activation: {svi: 20}}"),
    ("mask: {switch_off: Cirrus, glint-angle: 30°}", "mask: {switch_off: cirrus, glint_angle: 30}"),
    ("clear_sky: {percentile: '99,9'}", "clear_sky: {percentile: 99.9}"),
]


def settings_of(text):
    return load_settings(yaml.safe_load(text))


@pytest.mark.parametrize(("typed", "clean"), SAME)
def test_by_mcm_by_snakemake_and_by_config(tmp_path, typed, clean):
    (tmp_path / "c.yaml").write_text(typed, "utf-8")
    wanted = settings_of(clean)
    assert load_settings(read_yaml(tmp_path / "c.yaml")) == settings_of(typed) == wanted
    assert load_settings(parse_config([typed.replace(": ", "=", 1)])) == wanted


def test_what_was_valid_keeps_its_meaning():
    settings = settings_of("years: [2015, 2019]\nholdout: {years: [2015, 2019]}")
    assert (settings.years, settings.holdout.years) == ((2015, 2019), [2015, 2019])
    assert settings_of("areas: [{name: boston, centre: [1, 2]}]").areas[0].name == "boston"


def test_keys_as_the_manual_names_them():
    surface = settings_of("surface.source: Flags\nsurface.clusters: 4").surface
    assert (surface.source, surface.clusters) == ("flags", 4)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("areas: Chicago", "Choose from"),
        ("areas: Houston", "Choose from"),
        ("products: yes", "'yes' is not allowed. Choose from"),
        ("years: [2002, 2005, 2019]", "no gap"),
        ("years: recent", "a whole number, not 'recent'"),
        ("years:", "missing"),
        ("holdout: {years: 2019-2015}", "first year first"),
        ("thresholds:\n  min_samples: 5,000", "ambiguous"),
        ("hycma: {min_red: 8%}", "needs a number"),
        ("seed: 1.5", "a whole number"),
        ("strict: maybe", "yes or no"),
        ("recipes: [a]", "key: value"),
        ("methods: []", "at least 1 value"),
        ("results: [a, b]", "needs a name"),
        ("areas: [{name: X, centre: [1, 2, 3]}]", "at most 2 values"),
        ("areas: [{name: X, centre: 35N 40S}]", "needs a number"),
        ("seed: 1\nSeed: 2", "given twice"),
        ("granules: $MCM_UNSET/a", r"\$MCM_UNSET, which is not set"),
        ("results: a{1,2}", "2 paths"),
        ("granules: a{1..999}{1..999}", "more than 10,000"),
    ],
)
def test_refusals_are_in_plain_words(typed, message):
    with pytest.raises(InputError, match=message) as error:
        settings_of(typed)
    assert not re.search("tuple|dict|string|integer|boolean|None|True|you mean", str(error.value))


@pytest.mark.parametrize(
    "text", ["~/a", "$D/b", "${D}/20*", "{a,b{1,2}}/x", "d{08..11}", "{${D},c}/200[23]", "no*ne"]
)
def test_paths_expand_as_in_bash(tmp_path, monkeypatch, text):
    for name in ("2002", "2003", "2019"):
        (tmp_path / name).mkdir()
    monkeypatch.setenv("D", str(tmp_path))
    by_bash = subprocess.check_output(["bash", "-c", f"printf '%s\\n' {text}"], text=True)
    assert sorted(load_settings({"granules": text}).granules) == sorted(by_bash.splitlines())


def test_a_path_that_exists_is_taken_as_it_is(tmp_path):
    (odd := tmp_path / "$MCM_UNSET [1] {a,b}").mkdir()
    assert expanded(str(odd)) == [str(odd)]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_a_file_from_a_word_processor(tmp_path, encoding):
    text = "granules:\t[“Zürich, 1”, \u2018b\u2019]\r\nmask:\r\n\tmin_tests:2\r\n"
    (tmp_path / "c.yaml").write_bytes(text.encode(encoding))
    wanted = {"granules": ["Zürich, 1", "b"], "mask": {"min_tests": 2}}
    assert read_yaml(tmp_path / "c.yaml") == wanted
