import ast
import subprocess
import sys

from support import ROOT

import syllavox

LAYERS = [
    ["models"],
    ["cli"],
    ["server"],
    ["api"],
    ["eval"],
    ["synth"],
    ["asr"],
    ["corpora"],
    ["hmm", "lm", "neural"],
    ["lang", "audio"],
    ["base"],
]
DEPTH = {folder: depth for depth, layer in enumerate(LAYERS) for folder in layer}
SOURCES = [path.relative_to(ROOT) for folder in DEPTH for path in (ROOT / folder).rglob("*.py")]


def imported_folders(source):
    for node in ast.walk(ast.parse((ROOT / source).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            assert not any(alias.name.startswith("syllavox") for alias in node.names), f"{source}: import relatively"
        elif isinstance(node, ast.ImportFrom):
            assert not (node.module or "").startswith("syllavox"), f"{source}: import relatively"
            if node.level == len(source.parts):
                yield from ([node.module.split(".")[0]] if node.module else (alias.name for alias in node.names))


def test_imports_run_down_only():
    edges = {(source.parts[0], folder) for source in SOURCES for folder in imported_folders(source) if folder in DEPTH}
    assert ("asr", "hmm") in edges
    assert [(user, used) for user, used in edges if DEPTH[used] <= DEPTH[user] and user != used] == []
    assert {used for user, used in edges if user == "hmm"} == {"base"}


def test_every_package_is_installed():
    assert all((ROOT / folder / "__init__.py").exists() for source in SOURCES for folder in source.parents)
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} <= set(DEPTH)


def test_tests_mirror_the_source_folders():
    assert all((ROOT / path.parent.relative_to(ROOT / "tests")).is_dir() for path in ROOT.glob("tests/**/test_*.py"))


def test_public_names_exist():
    assert all(getattr(syllavox, name).__name__ == name for name in syllavox.__all__)


def test_the_command_line_starts_without_numba():
    check = "import sys, syllavox.cli; sys.exit('numba' in sys.modules or 'numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
