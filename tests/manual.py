"""Reading the manual's examples, and running them."""

import re
import shlex

from support import PARAKEET, download_failure, require_download

# Without the downloads the other examples still run, and the test then counts as skipped.
CHECKPOINTS = (PARAKEET, "openai/whisper-base")
NEEDS_CHECKPOINTS = re.compile("syllavox transcribe|--whisper|--parakeet|Transcriber")


def pages(root):
    return [root / "README.md", root / "CONTRIBUTING.md", *sorted((root / "docs").glob("*.md"))]


def blocks(page, kind):
    return re.findall(rf"^```{kind}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def examples(page):
    """Each command, with the output that the page shows if it does not depend on the reader's own corpus."""
    for kind, block in re.findall(r"^```(sh|console)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        if kind == "sh":
            yield from ((line, None) for line in block.splitlines())
        else:
            for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
                yield line, None if "my-" in block else shown


def without_numbers(text):
    return re.sub(r"\d+(\.\d+)?", "0", text).split()


def can_run(example):
    return not (NEEDS_CHECKPOINTS.search(example) and any(map(download_failure, CHECKPOINTS)))


def skip_unless_all_ran(texts):
    for name in CHECKPOINTS if any(map(NEEDS_CHECKPOINTS.search, texts)) else ():
        require_download(name)


def run_commands(cli, commands):
    run = None
    for line, shown in (each for each in commands if can_run(each[0])):
        program, *arguments = shlex.split(line, comments=True)
        run = cli(*arguments)
        assert (program, run.code) == ("syllavox", 0), f"{line}\n{run.err}"
        if shown is not None:
            assert without_numbers(run.out) == without_numbers(re.sub(r"(?m)^syllavox: .*", "", shown)), line
    return run
