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


# Inside `asr`, from the top. "" is the files beside these folders.
ASR_LAYERS = [
    "labelling",
    "",
    "training",
    "formats",
    "transcription",
    "punctuation",
    "speakers",
    "alignment",
    "search",
    "model",
]


def imported_modules(source):
    """Each as the parts of its path."""
    for node in ast.walk(ast.parse((ROOT / source).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            assert not any(alias.name.startswith("syllavox") for alias in node.names), f"{source}: import relatively"
        elif isinstance(node, ast.ImportFrom):
            assert not (node.module or "").startswith("syllavox"), f"{source}: import relatively"
            if node.level:
                package = (
                    *source.parts[: len(source.parts) - node.level],
                    *filter(None, (node.module or "").split(".")),
                )
                yield from ((*package, alias.name) for alias in node.names)


def test_imports_run_down_only():
    edges = {
        (source.parts[0], folder) for source in SOURCES for folder, *_ in imported_modules(source) if folder in DEPTH
    }
    assert ("asr", "hmm") in edges
    assert [(user, used) for user, used in edges if DEPTH[used] <= DEPTH[user] and user != used] == []
    assert {used for user, used in edges if user == "hmm"} == {"base", "hmm"}


def test_imports_run_down_only_inside_asr():
    def layer(parts):
        return parts[1] if (ROOT / "asr" / parts[1]).is_dir() else ""

    sources = [source for source in SOURCES if source.parts[0] == "asr"]
    edges = {
        (layer(each.parts), layer(used)) for each in sources for used in imported_modules(each) if used[0] == "asr"
    }
    assert ("search", "model") in edges
    assert [(user, used) for user, used in edges if ASR_LAYERS.index(used) < ASR_LAYERS.index(user)] == []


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
