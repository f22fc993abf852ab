"""`syllavox align`."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, get_args

import typer

from ..api.arguments import threads_of
from ..base import progress
from ..base.errors import SyllavoxError
from ..base.parallel import map_in_order
from . import batch, options
from .inputs import EACH, sound_of
from .outputs import format_of, output_paths, recording_as_named

if TYPE_CHECKING:
    from ..corpora import Utterance

Format = Literal["textgrid", "eaf", "jsonl", "ctm", "lab", "srt", "vtt"]

log = logging.getLogger(__name__)


def align(
    context: typer.Context,
    audio: Annotated[Path, typer.Argument(metavar="AUDIO|CORPUS", help="A sound file, or a corpus folder or table.")],
    output: Annotated[
        Path,
        typer.Option("-o", "--output", metavar="PATH", help="A file, - for standard output, or a corpus's folder."),
    ],
    transcript: Annotated[
        Path | None, typer.Argument(metavar="[TRANSCRIPT]", help="Text, subtitles, a TextGrid, EAF or STM.")
    ] = None,
    output_format: Annotated[
        Format | None, typer.Option("--format", help="[default: by the extension, else textgrid]")
    ] = None,
    line_width: options.LineWidth = None,
    reading_speed: options.ReadingSpeed = None,
    tier: options.Tiers = None,
    track: options.Track = None,
    channel: Annotated[
        str | None, typer.Option(metavar="N", callback=options.known_channel, help="One channel.  [default: mixed]")
    ] = None,
    model: options.ModelName = "en",
    lexicon: options.Dictionary = None,
    all_words: Annotated[
        bool, typer.Option("--all-words", help="Give every word a time, even if it seems not to be said.")
    ] = False,
    ipa: options.Ipa = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the spectrogram with its tiers.")] = None,
    encoder: options.Encoder = None,
    jobs: options.Jobs = None,
    force: options.Force = False,
    resume: options.Resume = False,
) -> None:
    """Find when each word, syllable and phone of a text is said."""
    from ..api.alignment import FileAligner
    from ..audio.files import EXTENSIONS
    from ..base.storage import check_new_files
    from ..corpora import Utterance, read_corpus
    from ..corpora.loose_files import as_whole_recordings
    from ..eval.plots import plot_alignment, require_matplotlib

    if not transcript and (plot or track or channel or str(output) == "-" or audio.suffix.lower() in EXTENSIONS):
        raise typer.BadParameter("a sound file, --plot, --track, --channel and -o - need a TRANSCRIPT")
    if channel == EACH:
        raise typer.BadParameter("a transcript is aligned with one channel, or with their mix", param_hint="--channel")
    kind = output_format or format_of(output if transcript else None, get_args(Format)) or "textgrid"
    limits, tiers = options.subtitle_limits(context, kind), tier or ()
    targets: Sequence[Path | None]
    if transcript:
        utterances, targets = [Utterance(audio, "", "", str(transcript))], [None if str(output) == "-" else output]
    else:
        utterances = as_whole_recordings(read_corpus(audio, tiers))
        targets = output_paths([each.audio for each in utterances], output, kind, list(map(_tag_of, utterances)))
    if plot:
        check_new_files([*filter(None, targets), plot], force)
        require_matplotlib()
    utterances, targets = batch.left_to_do(utterances, targets, force, resume)
    aligner, threads = FileAligner(model, lexicon, encoder, all_words, ipa, tiers), threads_of(jobs)

    def attempt(job: tuple["Utterance", Path | None]) -> bool:
        utterance, target = job
        try:
            if transcript:
                found = aligner.recording(sound := sound_of(audio, track, channel), transcript, threads)
            else:
                found = aligner.utterance(utterance)
            # The extension keeps the dots of a recording's id.
            name = f"{utterance.recording}.wav" if kind == "ctm" else recording_as_named(str(utterance.audio), kind)
            batch.write(found.format(kind, name, **limits), target)
            if plot:
                plot_alignment(sound, found, plot)
        except SyllavoxError as error:
            log.error(str(error))
            return False
        return True

    outcomes = map_in_order(attempt, zip(utterances, targets, strict=True), 1 if transcript else threads)
    raise typer.Exit(int(not all(list(outcomes if transcript else progress.track(outcomes, "aligning", len(targets))))))


def _tag_of(utterance: "Utterance") -> str:
    """Tells the parts of one recording apart."""
    channel = "" if utterance.channel is None else f"-{utterance.channel + 1}"
    return channel + (f"-{round(1_000 * utterance.span[0]):08}" if utterance.span else "")
