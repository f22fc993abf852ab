"""`syllavox check`."""

import json
import re
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ..lang import get_language
from ..lang.lexicon import group_variants, read_lexicon
from . import options

_SHOWN = 20
_SCRIPTS = {"ko": "[가-힣ᄀ-ᇿ]", "zh": "[\u4e00-\u9fff]", "en": "[A-Za-z]{3}"}


def check(
    corpus: Annotated[Path, typer.Argument(metavar="CORPUS", help="A corpus folder or table.")],
    lang: Annotated[
        str | None,
        typer.Option("--lang", metavar="LANG", callback=options.known_language, help="[default: by its script]"),
    ] = None,
    lexicon: options.Dictionary = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Report what a corpus holds and what would trip training. Exits with 1 if anything would be left out."""
    from ..corpora import read_corpus
    from ..corpora.checking import check_corpus

    utterances = read_corpus(corpus)
    sample = " ".join(utterance.text for utterance in utterances[:1_000])
    language = get_language(lang or max(reversed(_SCRIPTS), key=lambda code: len(re.findall(_SCRIPTS[code], sample))))
    if lexicon:
        language = language.with_dictionary(group_variants(read_lexicon(lexicon, language)))
    findings = check_corpus(utterances, language, options.jobs_or_cores(jobs))
    facts = {"language": language.code, **asdict(findings)}
    if as_json:
        print(json.dumps(facts, ensure_ascii=False))
    for name, value in {} if as_json else facts.items():
        print(f"{name.replace('_', ' '):<21}{len(value) if isinstance(value, list | dict) else value}")
        if value and isinstance(value, list | dict):
            items = [f"{key} ({count})" for key, count in value.items()] if isinstance(value, dict) else value
            shown = items[:_SHOWN] + ["... (--json gives all)"] * (len(items) > _SHOWN)
            print("  " + (", " if isinstance(value, dict) else "\n  ").join(shown))
    raise typer.Exit(int(findings.faults > 0))
