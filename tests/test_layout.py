"""The package stays small in each folder, and free of import cycles."""

from graphlib import TopologicalSorter

import grimp
from projects import ROOT

PACKAGE = ROOT / "src" / "maia_cloudmask"


def test_no_folder_has_more_than_twenty_files():
    sizes = {
        folder.parent.name: sum(path.is_file() for path in folder.parent.iterdir())
        for folder in PACKAGE.rglob("__init__.py")
    }
    assert not {name: size for name, size in sizes.items() if size > 20}


def test_no_files_import_each_other():
    graph = grimp.build_graph("maia_cloudmask", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports) > 100
