"""The folders show the design. The directions between packages are the contracts in pyproject.toml."""

import ast
import os
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import grimp

from tests.conftest import ROOT

MOST_FILES = 15
SOURCES = ("salbpd", "client/salbp_client", "benchmarks", "deploy/rig")


def source_folders():
    folders = (path for source in SOURCES for path in (ROOT / source).glob("**/"))
    return [folder for folder in folders if "__pycache__" not in folder.parts]


def test_packages_import_in_one_direction():
    command = [Path(sys.executable).with_name("lint-imports"), "--no-cache"]
    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "client")])}
    done = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_no_module_is_in_a_circle_of_imports_not_even_of_lazy_ones():
    graph = grimp.build_graph("salbpd", "salbp_client", "benchmarks", "deploy", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert set(TopologicalSorter(imports).static_order()) == graph.modules


def test_no_folder_is_crowded():
    counts = {folder: sum(path.is_file() for path in folder.iterdir()) for folder in source_folders()}
    assert {folder: count for folder, count in counts.items() if count > MOST_FILES} == {}


def test_each_package_says_what_it_may_import():
    packages = [path for folder in source_folders() if (path := folder / "__init__.py").exists()]
    silent = [
        path
        for path in packages
        if "May import" not in (ast.get_docstring(ast.parse(path.read_bytes())) or "")
    ]
    assert silent == []
