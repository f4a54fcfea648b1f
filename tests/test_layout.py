"""Data crosses the package once, from extract through the engine to the store, and imports never run against it."""

import ast
import re
from graphlib import TopologicalSorter

import pytest

from tests.commands import PROJECT

PACKAGE = PROJECT / "pstw_etl"

# What each folder may import, besides itself and the errors.
ALLOWED = {
    "system": [],
    "model": [],
    "options": ["system"],
    "extract": ["system", "model", "options"],
    "engine": ["system", "model"],
    "store": ["system", "model"],
    "results": ["system", "model", "options", "store"],
    "job": ["system", "model", "options", "extract", "engine", "store", "results"],
    "cli": ["system", "model", "options", "job", "results"],
}
# The one exception: the Parquet writer has kernels of its own.
COMPILED_PAGES = r"store/parquet/\w+\.py: pstw_etl\.engine\.compiled\."
# Within those, from the lowest layer up. A layer imports none that follows it.
LAYERS = {
    "extract": ["meaning", "readers", "query", "lists", "points"],
    "engine": ["compiled", "core", "hierarchy", "routes", "rows", "packing"],
    "store": ["parquet", "catalog", "publishing"],
}


def imports(folder):
    """Each file's imports of the package, as the names below it."""
    for file in sorted((PACKAGE / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for alias in node.names:
                    name = f"{node.module}.{alias.name}" if isinstance(node, ast.ImportFrom) else alias.name
                    if name.startswith("pstw_etl."):
                        yield f"{file.relative_to(PACKAGE)}: {name}", name.split(".")[1:]


def test_every_folder_is_listed_and_says_what_it_is_for():
    folders = {file.parent for file in PACKAGE.rglob("*.py")}
    assert {folder.name for folder in folders if folder.parent == PACKAGE} == ALLOWED.keys()
    assert [
        folder for folder in folders if not ast.get_docstring(ast.parse((folder / "__init__.py").read_text("utf-8")))
    ] == []


@pytest.mark.parametrize("folder", ALLOWED)
def test_folders_import_in_one_direction(folder):
    forbidden = ALLOWED.keys() - {folder, *ALLOWED[folder]}
    against = [place for place, names in imports(folder) if names[0] in forbidden]
    assert [place for place in against if not re.match(COMPILED_PAGES, place)] == []


@pytest.mark.parametrize(("folder", "layer"), [(folder, layer) for folder in LAYERS for layer in LAYERS[folder]])
def test_layers_import_only_downwards(folder, layer):
    above = [[folder, name] for name in LAYERS[folder][LAYERS[folder].index(layer) + 1 :]]
    assert [place for place, names in imports(f"{folder}/{layer}") if names[:2] in above] == []


def test_the_root_holds_only_what_a_user_imports():
    assert {file.stem for file in PACKAGE.glob("*.py")} == {"__init__", "__main__", "errors", "generate", "solution"}


@pytest.mark.parametrize("folder", ["model", "system"])
def test_the_shared_modules_import_each_other_in_no_circle(folder):
    order = TopologicalSorter()
    for place, names in imports(folder):
        order.add(place.partition(".py")[0], "/".join(names[:2]))
    assert len(list(order.static_order())) > 3  # a circle raises
