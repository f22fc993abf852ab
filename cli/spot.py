"""`syllavox spot`."""

import json
import logging
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..api.arguments import threads_of
from ..base.errors import SyllavoxError
from ..base.parallel import map_in_order
from . import options
from .inputs import expanded
from .live import live_source, until_interrupted

if TYPE_CHECKING:
    from ..asr.keywords import Keyword

log = logging.getLogger(__name__)


def spot(
    audio: options.Sounds = None,
    keyword: Annotated[
        list[str] | None, typer.Option("-k", "--keyword", metavar="PHRASE", help="A word or phrase. May be repeated.")
    ] = None,
    keywords: Annotated[Path | None, typer.Option(metavar="FILE", help="Words and phrases, one a line.")] = None,
    threshold: Annotated[
        float, typer.Option(callback=options.within(0, 1), help="The least confidence that is reported.")
    ] = 0.5,
    model: options.ModelName = "en",
    mic: options.Mic = False,
    raw_rate: options.RawRate = 16_000,
    lexicon: options.Dictionary = None,
    encoder: options.Encoder = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Find keywords in speech. Prints the recording, start, end, confidence and phrase of each."""
    live = options.is_live(audio, mic)
    if not (phrases := keywords or keyword) or (keywords and keyword):
        raise typer.BadParameter("give either --keyword or --keywords")
    from ..asr.keywords import KeywordSpotter

    def show(name: str, found: Iterable["Keyword"]) -> None:
        for each in found:
            row = f"{name}\t{each.start:.2f}\t{each.end:.2f}\t{each.confidence:.2f}\t{each.phrase}"
            print(json.dumps({"audio": name, **asdict(each)}, ensure_ascii=False) if as_json else row, flush=True)

    spotter = KeywordSpotter(phrases, model, threshold=threshold, lexicon=lexicon, encoder=encoder)
    if live:
        with live_source(mic, raw_rate) as source:
            for found in until_interrupted(spotter.stream(source.rate), source):
                show("microphone" if mic else "-", found)
        return
    names, threads, failed = list(expanded(audio or [])), threads_of(jobs), False

    def attempt(name: str) -> list["Keyword"] | SyllavoxError:
        try:
            return spotter.spot(name, jobs=max(threads // len(names), 1))
        except SyllavoxError as error:
            return error

    for name, outcome in zip(names, map_in_order(attempt, names, threads), strict=True):
        if isinstance(outcome, SyllavoxError):
            log.error(str(outcome))
            failed = True
        else:
            show(name, outcome)
    raise typer.Exit(int(failed))
