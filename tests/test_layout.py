"""The pages use only what each core package offers."""

import ast
import importlib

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
        assert module.count(".") == 1, (page, module)
        assert name in getattr(importlib.import_module(module), "__all__", [name]), (page, module, name)
