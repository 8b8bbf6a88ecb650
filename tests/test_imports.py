"""The directions in which the packages may depend on each other."""

import ast
import importlib.util

import pytest

from tests.conftest import ROOT

CONTRACTS = ("salbpd.line", "salbpd.work", "salbpd.commissions")
OWN_PACKAGES = ("salbpd", "salbp_client", "tests", "benchmarks", "deploy", "protos")
NETWORK = ("grpc", "socket", "ssl", "asyncio")
SIDE_EFFECTS = ("os", "io", "pathlib", "sqlite3", "subprocess", "logging", "structlog", "threading")
CHANCE = ("time", "datetime", "secrets", "uuid")

# For each folder: the modules of ours that it may import, and the libraries that it may not.
RULES = {
    "salbpd/line": (("salbpd.line",), (*NETWORK, "numba")),
    "salbpd/search": ((*CONTRACTS, "salbpd.search"), NETWORK),
    "salbpd/protocol": ((*CONTRACTS, "salbpd.protocol"), (*NETWORK, *SIDE_EFFECTS, *CHANCE, "numba")),
    "salbpd/wire": ((*CONTRACTS, "salbpd.protocol", "salbpd.v1", "salbpd.wire"), (*NETWORK, "numba")),
    "salbpd": (("salbpd",), ()),
    "client": (("salbpd", "salbp_client"), ("numba",)),
}


def imports(path):
    """Every name that the file imports, inside functions too."""
    package = ".".join(path.relative_to(ROOT).parent.parts).removeprefix("client.")
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def within(name, packages):
    return any(name == package or name.startswith(package + ".") for package in packages)


@pytest.mark.parametrize("folder", RULES)
def test_imports_point_one_way(folder):
    allowed, forbidden = RULES[folder]
    found = [(path, name) for path in (ROOT / folder).rglob("*.py") for name in imports(path)]
    assert found
    wrong = [
        f"{path.relative_to(ROOT)} imports {name}"
        for path, name in found
        if within(name, forbidden) or (within(name, OWN_PACKAGES) and not within(name, allowed))
    ]
    assert wrong == []
