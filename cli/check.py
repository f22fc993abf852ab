"""`syllavox check`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from . import options

_SHOWN = 20


def check(
    corpus: Annotated[Path, typer.Argument(metavar="CORPUS", help="A corpus folder or table.")],
    lang: Annotated[
        str | None,
        typer.Option("--lang", metavar="LANG", callback=options.known_language, help="[default: by its script]"),
    ] = None,
    lexicon: options.Dictionary = None,
    tier: options.Tiers = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Report what a corpus holds and what would trip training. Exits with 1 if anything would be left out."""
    from ..api.corpora import check_corpus

    findings = check_corpus(corpus, lang, lexicon=lexicon, tiers=tier or (), jobs=jobs)
    facts = asdict(findings)
    if as_json:
        print(json.dumps(facts, ensure_ascii=False))
    for name, value in {} if as_json else facts.items():
        print(f"{name.replace('_', ' '):<21}{len(value) if isinstance(value, list | dict) else value}")
        if value and isinstance(value, list | dict):
            items = [f"{key} ({count})" for key, count in value.items()] if isinstance(value, dict) else value
            shown = items[:_SHOWN] + ["... (--json gives all)"] * (len(items) > _SHOWN)
            print("  " + (", " if isinstance(value, dict) else "\n  ").join(shown))
    raise typer.Exit(int(findings.faults > 0))
