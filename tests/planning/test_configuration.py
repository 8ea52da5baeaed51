import re
import shutil

import pytest
import yaml
from projects import ROOT

from maia_cloudmask.errors import InputError
from maia_cloudmask.planning.run_settings import load_settings
from maia_cloudmask.settings.configuration import validate
from maia_cloudmask.settings.schema import Settings
from maia_cloudmask.settings.yaml_file import read_yaml

REAL = {"granules": ["somewhere"]}
TYPED = "# Zürich\nareas: [{name: Zürich, native: true}]\nmask:\n  activation: 2.5\n"


def test_the_default_file_holds_every_setting_at_its_default():
    defaults = read_yaml(ROOT / "config" / "config.yaml")
    assert validate(defaults) == Settings()
    assert set(defaults) == set(Settings.model_fields)


def test_the_overlay_applies_only_without_granules_and_the_user_wins():
    assert load_settings(REAL).thresholds.min_samples == 5000
    assert load_settings(REAL).holdout.years == []
    demo = load_settings({"thresholds": {"false_alarm_cost": 3}})
    assert (demo.areas[0].name, demo.thresholds.min_samples, demo.holdout.years) == (
        "Demo",
        200,
        [2019],
    )
    own = load_settings(
        {"thresholds": {"min_samples": 5000}, "areas": ["Rome"], "holdout": {"years": []}}
    )
    assert (own.areas[0].name, own.thresholds.min_samples, own.holdout.years) == ("Rome", 5000, [])


def test_edits_to_the_default_file_count_as_the_users_own(tmp_path):
    folder = shutil.copytree(ROOT / "config", tmp_path / "config")
    text = (folder / "config.yaml").read_text().replace("min_samples: 5000", "min_samples: 77")
    (folder / "config.yaml").write_text(text.replace("- LosAngeles", "- Rome"))
    settings = load_settings({}, folder)
    assert (settings.thresholds.min_samples, settings.areas[0].name) == (77, "Rome")


def test_scene_names_get_their_zeros_back():
    given = yaml.safe_load("holdout: {scenes: [2007001.0110, 2007001.2000, 2007001.0000]}")
    assert load_settings(given).holdout.scenes == ["2007001.0110", "2007001.2000", "2007001.0000"]


def test_every_form_of_activation():
    def activation(given):
        return load_settings({"mask": {"activation": given}}).mask.activation

    five = {"wi": 1, "ndvi": 2, "ndsi": 2, "vis": 3, "nir": 3, "svi": 4, "cirrus": 5}
    assert activation([1, 2, 3, 4, 5]) == activation(five) == five
    assert activation({"svi": 7}) == activation([0, 0, 0, 7, 0])
    assert set(activation("-10").values()) == {-10}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("granule: []", "'granule' is not a setting. Did you mean 'granules'"),
        (
            "mask: {glint_angel: 3}",
            "mask: 'glint_angel' is not a setting. Did you mean 'glint_angle'",
        ),
        ("platform: tera", "platform: 'tera' is not allowed. Did you mean 'terra'"),
        ("areas: [Los Angelos]", "Did you mean 'LosAngeles'"),
        ("methods: [publised]", "Did you mean 'published'"),
        ("mask: {activation: {cirus: 1}}", "mask.activation.cirus: .* Did you mean 'cirrus'"),
        ("mask: {activation: [1, 2]}", "one activation value or five"),
        ("mask:\n  activation: 2,5", "mask.activation: '2,5' is ambiguous"),
        ("mask: {activation: .nan}", "finite"),
        ("mask: {min_tests: 6}", "mask.min_tests: must be at most 5, not 6"),
        ("thresholds: {min_samples: yes}", "a number is needed"),
        ("years: [2019, 2002]", "first year first"),
        ("areas: [Rome, Rome]", "listed twice"),
        ("areas: [{name: ../x, native: true}]", "names a folder"),
        (
            "areas: [{name: X, centre: [-118.6, 35.3]}]",
            r"areas\[0\].centre\[0\]: must be at least -80",
        ),
        ("areas: [{name: X, centre: [0, 0], size_km: [300000, 400]}]", "at most 2000"),
        ("areas: [{name: X, centre: [0, 0], native: true}]", "only one of centre and native"),
        ("holdout: {scenes: [2007001]}", "YYYYDDD.HHMM"),
        ("surface: flags", "surface: needs settings of the form"),
        ("hycma: {min_rde: 1}", "Did you mean 'min_red'"),
        ("recipes: {mine: {vis: {surfaces: land, rule: above}}}", "needs a percentile"),
        ("recipes: {tuned: {vis: {surfaces: land, rule: mode}}}", "name 'tuned' anew"),
    ],
)
def test_mistakes_are_named(given, message):
    with pytest.raises(InputError, match=message):
        load_settings(yaml.safe_load(given))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_yaml_however_it_is_saved(tmp_path, encoding, line_end):
    (tmp_path / "c.yaml").write_bytes(TYPED.replace("\n", line_end).encode(encoding))
    assert read_yaml(tmp_path / "c.yaml") == yaml.safe_load(TYPED)


def test_a_legacy_comment_is_harmless_and_leading_zeros_are_not_octal(tmp_path):
    (tmp_path / "c.yaml").write_bytes("seed: 040  # 40°".encode("cp1252"))
    assert read_yaml(tmp_path / "c.yaml") == {"seed": 40}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"results: a\x81", "line 1: this value is not UTF-8"),
        (b"seed: 1\nseed: 2", "line 2: 'seed' is given twice"),
        (b"mask:\n    activation:\n\tmin_tests: 2", "line 3: indent with spaces"),
        ("results: “out".encode(), "typographic quotes"),
        (b"- seed", "key: value"),
    ],
)
def test_ambiguous_yaml_is_refused(tmp_path, content, message):
    (tmp_path / "c.yaml").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_yaml(tmp_path / "c.yaml")


def test_the_manuals_configurations_are_valid():
    pages = [(ROOT / page).read_text("utf-8") for page in ("config/README.md", "docs/new-area.md")]
    blocks = re.findall(r"```yaml\n(.*?)```", "".join(pages), re.DOTALL)
    assert [load_settings(yaml.safe_load(block)) for block in blocks]


def nested_aliases(level):
    lines = (f"a{n + 1}: &a{n + 1} {level % ', '.join([f'*a{n}'] * 10)}" for n in range(10))
    return "\n".join(["a0: &a0 {x: 1}", *lines])


ENDLESS = [
    nested_aliases("[%s]"),
    "granules: &a [*a]",
    "mask: &a {activation: *a}",
    f"granules: [&a {'x' * 10_000}{', *a' * 1000}]",
]


@pytest.mark.parametrize("text", [*ENDLESS, nested_aliases("{<<: [%s]}")], ids=range(5))
def test_aliases_without_end_are_refused(tmp_path, text):
    (tmp_path / "c.yaml").write_text(text)
    with pytest.raises(InputError, match=r"c\.yaml: an alias"):
        read_yaml(tmp_path / "c.yaml")


@pytest.mark.parametrize("text", ENDLESS, ids=range(4))
def test_aliases_without_end_are_refused_when_snakemake_read_them(text):
    with pytest.raises(InputError, match="an alias"):
        load_settings(yaml.safe_load(text))


def test_anchors_and_merge_keys_work(tmp_path):
    text = "a: &a {x: 1, y: 2}\nb: [&b {<<: *a, x: 3}, *a]\nc: {<<: *b, z: 4}"
    (tmp_path / "c.yaml").write_text(text)
    a, b = {"x": 1, "y": 2}, {"x": 3, "y": 2}
    assert read_yaml(tmp_path / "c.yaml") == {"a": a, "b": [b, a], "c": b | {"z": 4}}
