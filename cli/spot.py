"""`syllavox spot`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..api.arguments import threads_of
from . import batch, options
from .inputs import channels_for, expanded, sound_of
from .live import live_source, until_interrupted

if TYPE_CHECKING:
    from ..asr.keywords import Keyword

# Of a file's name, whatever would end a field or a row.
_ESCAPES = str.maketrans({each: repr(each)[1:-1] for each in "\t\n\r\v\f\x1c\x1d\x1e\x85\u2028\u2029"})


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
    track: options.Track = None,
    channel: options.Channel = None,
    mic: options.Mic = False,
    raw_rate: options.RawRate = 16_000,
    pause: options.Pause = 0.5,
    lexicon: options.Dictionary = None,
    encoder: options.Encoder = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Find keywords in speech. Prints the recording, start, end, confidence and phrase of each."""
    live = options.is_live(audio, mic)
    if not (phrases := keywords or keyword) or (keywords and keyword):
        raise typer.BadParameter("give either --keyword or --keywords")
    if live and (track or channel):
        raise typer.BadParameter("--track and --channel are for files")
    from ..asr.keywords import KeywordSpotter, spotted

    def show(name: str, found: "Keyword", number: int | None = None) -> None:
        record = {"audio": name, **asdict(found)} | ({"channel": number} if number else {})
        row = [name.translate(_ESCAPES), *(f"{each:.2f}" for each in (found.start, found.end, found.confidence))]
        row += [found.phrase, *[f"channel {number}"] * bool(number)]
        print(json.dumps(record, ensure_ascii=False) if as_json else "\t".join(row), flush=True)

    spotter = KeywordSpotter(phrases, model, threshold=threshold, lexicon=lexicon, encoder=encoder)
    if live:
        with live_source(mic, raw_rate) as source:
            for found in until_interrupted(spotter.stream(source.rate, pause=pause), source):
                for each in found:
                    show("microphone" if mic else "-", each)
        return

    def work(name: str, path: str, threads: int) -> list[tuple["Keyword", int | None]]:
        return spotted(spotter, sound_of(path, track, channel), threads, channels_for(channel))

    names, failed = list(expanded(audio or [])), False
    for name, outcome in zip(names, batch.work_through(names, work, threads_of(jobs)), strict=True):
        failed |= outcome is None
        for each, number in outcome or ():
            show(name, each, number)
    raise typer.Exit(int(failed))
