"""The manual's examples run, its links lead somewhere, and what it quotes from the source is current."""

import ast
import doctest
import re
import runpy
import shlex

import pytest
from manual import blocks, can_run, examples, pages, run_commands, skip_unless_all_ran
from support import ROOT, write_tone_corpus

from syllavox.lang import get_language
from syllavox.lang.lexicon import group_variants, read_lexicon

PAGES = [*pages(ROOT), ROOT / "CHANGELOG.md"]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(examples(page)) and not blocks(page, "text")], ids=lambda page: page.name
)
def test_commands(cli, desk, page):
    run_commands(cli, examples(page))
    skip_unless_all_ran(line for line, _ in examples(page))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python(desk, page, capsys):
    for block in filter(can_run, blocks(page, "python")):
        exec(block, {})
    for block in blocks(page, "pycon"):
        assert doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(block, {}, page.name, "", 0)).failed == 0
    skip_unless_all_ran(blocks(page, "python"))
    assert "hello there" in capsys.readouterr().out.lower()


def test_adding_a_language(cli, desk):
    page = ROOT / "docs" / "adding-a-language.md"
    for name, text in zip(("numbers.dict", "classes.txt"), blocks(page, "text"), strict=True):
        (desk / name).write_text(text)
    words = group_variants(read_lexicon(desk / "numbers.dict"))
    for name, count in (("numbers", 60), ("numbers-test", 10)):
        (desk / name).mkdir()
        write_tone_corpus(desk / name, count, count, list(words), get_language("other").with_dictionary(words))
    assert re.search(r"pass 2 .* 100\.0%", run_commands(cli, examples(page)).out)
    (desk / "classes.txt").write_text("vowel a y")
    command = shlex.split(blocks(page, "sh")[-1].splitlines()[0])[1:]
    assert "classes.txt:1: no word of the lexicon has the phone 'y'" in cli(*command, "--force").errors[0]
    assert cli("train", "numbers", "--lang", "swahili", "-o", "none").code == 2


def test_any_script_is_cut_into_words():
    assert list(get_language("other").sentences("Ng’ombe, 2 «Mbili»! नमस्ते दुनिया।")) == [
        ["ng'ombe", "2", "mbili"],
        ["नमस्ते", "दुनिया"],
    ]


def test_links():
    for page in [*PAGES, *ROOT.glob("models/**/*.md")]:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name}: {name}"
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M) if anchor else []
            anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            assert not anchor or anchor in anchors, f"{page.name}: {name}#{anchor}"


def test_the_benchmarks_that_it_names_exist():
    manual = " ".join(page.read_text("utf-8") for page in [*pages(ROOT), *ROOT.glob("models/**/*.md")])
    named = set(re.findall(r"benchmarks/\w+\.py", manual))
    assert "benchmarks/decoding.py" in named
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_the_reference_is_current():
    made = runpy.run_path(str(ROOT / "docs" / "api.py"))["reference"]()
    assert "- `nbest` (int): How many different sentences" in made
    assert (ROOT / "docs" / "api.md").read_text("utf-8") == made, "run `python docs/api.py`"


def test_troubleshooting_quotes_real_messages(cli, desk):
    page = ROOT / "docs" / "troubleshooting.md"
    command, shown = blocks(page, "")[0].splitlines()
    assert cli(*command.split()[2:]).errors == [shown]

    sources = (path for package in ROOT.glob("*/__init__.py") for path in package.parent.rglob("*.py"))
    nodes = (node for path in sources for node in ast.walk(ast.parse(path.read_text("utf-8"))))
    strings = "\n".join(str(node.value) for node in nodes if isinstance(node, ast.Constant))
    quoted = re.findall("`(.*?)`", " ".join(re.findall(r"(?m)^\| (.*?) \|", page.read_text("utf-8"))))
    assert "already exists" in quoted
    assert [message for message in quoted if message not in strings] == []
