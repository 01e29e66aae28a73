"""No circle of imports among the files. `lint-imports` holds the order of the packages."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import fewfold
from fewfold.formats.elections.records.detect import VENDORS
from fewfold.formats.elections.sources import FORMATS

ROOT = Path(fewfold.__file__).parent
MODULES = {
    ".".join(("fewfold", *path.relative_to(ROOT).with_suffix("").parts)).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py")
}
READERS = "fewfold.formats.elections"
# The modules that load one of several others by name, so that the rest cost no time.
LOADED_BY_NAME = {
    "fewfold": set(),  # it imports the same modules for type checkers
    "fewfold.formats.compression": set(),  # the standard library's decompressors
    f"{READERS}.sources": {f"{READERS}.{module}" for module in FORMATS.values()},
    f"{READERS}.records.vendors": {f"{READERS}.records.{vendor}" for vendor in VENDORS},
}


def imported_by(module):
    """Late imports and those for type checkers count too."""
    names = set(LOADED_BY_NAME.get(module, ()))
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            inner = (f"{node.module}.{alias.name}" for alias in node.names)
            names |= {name if name in MODULES else node.module for name in inner}
    return names & MODULES.keys()


def test_no_file_imports_itself_through_others():
    graph = {module: imported_by(module) for module in MODULES}
    assert "fewfold.formats.models.reading" in graph["fewfold.api.models"]  # a late import
    TopologicalSorter(graph).prepare()  # raises with the circle


def test_no_other_module_imports_by_name():
    loaders = {module for module, path in MODULES.items() if "import_module(" in path.read_text("utf-8")}
    assert loaders <= LOADED_BY_NAME.keys()
