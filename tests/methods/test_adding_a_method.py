"""The recipe in docs/contributing.md, followed to the letter in a copy of the project."""

import re
import shutil
from functools import partial

import pandas as pd
import warm
from projects import ROOT, SMALL, Project


def test_one_folder_and_one_line_add_a_method(granule, tmp_path, monkeypatch):
    copy = tmp_path / "checkout"
    for name in ("src", "workflow", "config", "profiles", "envs"):
        shutil.copytree(ROOT / name, copy / name)
    shutil.copy(ROOT / "Snakefile", copy)
    methods = copy / "src/maia_cloudmask/methods"
    page = (ROOT / "docs/contributing.md").read_text()
    (methods / "bright").mkdir()
    (methods / "bright/__init__.py").touch()
    (methods / "bright/declaration.py").write_text(re.search(r"```python(.*?)```", page, re.S)[1])
    listed = (methods / "__init__.py").read_text()
    (methods / "__init__.py").write_text(listed.replace("_FOLDERS = (", '_FOLDERS = ("bright", '))
    monkeypatch.setattr(warm, "environment", partial(warm.environment, copy / "src"))

    settings = {"granules": [str(tmp_path)], "methods": ["bright"], "bright": {"red": 0.4}}
    project = Project(tmp_path / "run", SMALL, **settings)
    project.run("verify")
    pixels, counts = pd.read_parquet(project.area / "pixels"), project.table()
    assert counts.tp.sum() + counts.fp.sum() == (pixels.vis > 0.4).sum() > 0
