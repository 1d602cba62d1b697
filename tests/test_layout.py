"""The pages use only what each core package offers, and no package grows into a corridor."""

import ast
import importlib.util
from collections import Counter

from tests.helpers import ROOT


def test_pages_import_only_what_a_package_offers():
    imports = [
        (path.name, node.module, alias.name)
        for path in (ROOT / "pages").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("rerand_core.")
        for alias in node.names
    ]
    assert imports
    for page, module, name in imports:
        offered = getattr(importlib.import_module(module), "__all__", [name] if module.count(".") == 1 else [])
        assert name in offered or importlib.util.find_spec(f"{module}.{name}").parent.endswith(name), (page, name)


def test_no_folder_of_the_core_has_over_fifteen_files():
    counts = Counter(path.parent for path in (ROOT / "rerand_core").rglob("*.py"))
    assert len(counts) > 15 and {folder.name: count for folder, count in counts.items() if count > 15} == {}
