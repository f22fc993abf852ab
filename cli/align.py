"""`syllavox align`."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, get_args

import typer

from ..api.arguments import threads_of
from ..base.errors import SyllavoxError
from ..base.parallel import map_in_order
from ..base.progress import track
from . import options
from .outputs import format_of, output_paths

if TYPE_CHECKING:
    from ..asr.alignment.result import Alignment
    from ..corpora import Utterance

Format = Literal["textgrid", "jsonl", "ctm", "lab", "srt", "vtt"]

_LONG_GAP_SECONDS = 10
_MAX_WARNINGS = 10

log = logging.getLogger(__name__)


def align(
    audio: Annotated[Path, typer.Argument(metavar="AUDIO|CORPUS", help="A sound file, or a corpus folder or table.")],
    output: Annotated[
        Path,
        typer.Option("-o", "--output", metavar="PATH", help="A file, - for standard output, or a corpus's folder."),
    ],
    transcript: Annotated[
        Path | None, typer.Argument(metavar="[TRANSCRIPT]", help="The sound's text, subtitles or TextGrid.")
    ] = None,
    output_format: Annotated[
        Format | None, typer.Option("--format", help="[default: by the extension, else textgrid]")
    ] = None,
    model: options.ModelName = "en",
    lexicon: options.Dictionary = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the spectrogram with its tiers.")] = None,
    encoder: options.Encoder = None,
    jobs: options.Jobs = None,
    force: options.Force = False,
) -> None:
    """Find when each word, syllable and phone of a text is said."""
    from ..asr.alignment import aligner
    from ..asr.model.folder import Model, model_files
    from ..asr.model.pronouncer import Pronouncer
    from ..audio.files import EXTENSIONS
    from ..base.storage import check_new_files, write_text
    from ..corpora import Utterance, read_corpus
    from ..corpora.loose_files import as_whole_recordings, transcript_of
    from ..corpora.transcripts import read_transcript
    from ..corpora.utterance import files_of
    from ..eval.plots import plot_alignment, require_matplotlib

    if not transcript and (plot or str(output) == "-" or audio.suffix.lower() in EXTENSIONS):
        raise typer.BadParameter("a sound file, --plot and -o - need a TRANSCRIPT")
    kind = output_format or format_of(output if transcript else None, get_args(Format)) or "textgrid"
    if transcript:
        utterances, targets = [Utterance(audio, "", "", str(transcript))], [output]
    else:
        utterances = as_whole_recordings(read_corpus(audio))
        targets = output_paths([each.audio for each in utterances], output, kind, list(map(_tag_of, utterances)))
    inputs = (audio, transcript, lexicon, *files_of(utterances), *model_files(model))
    check_new_files([target for target in (*targets, plot) if target and str(target) != "-"], force, inputs)
    if plot:
        require_matplotlib()
    loaded, threads = Model.load(model, encoder), threads_of(jobs)
    loaded.front_end.prepare()
    pronouncer = Pronouncer(loaded, lexicon)

    def attempt(job: tuple["Utterance", Path]) -> bool:
        utterance, target = job
        try:
            given = read_transcript(transcript) if transcript else transcript_of(utterance)
            found = aligner.align(loaded, pronouncer, utterance.sound, given, threads if transcript else 1)
            _report(found, str(utterance.sound))
            # The extension keeps the dots of a recording's id.
            text = found.format(kind, f"{utterance.recording}.wav" if kind == "ctm" else str(utterance.audio))
            if str(target) == "-":
                print(text, end="")
            else:
                write_text(target, text)
            if plot:
                plot_alignment(utterance.sound, found, plot)
        except SyllavoxError as error:
            log.error(str(error))
            return False
        return True

    outcomes = map_in_order(attempt, zip(utterances, targets, strict=True), 1 if transcript else threads)
    raise typer.Exit(int(not all(list(outcomes if transcript else track(outcomes, "aligning", len(targets))))))


def _tag_of(utterance: "Utterance") -> str:
    """Tells the parts of one recording apart."""
    channel = "" if utterance.channel is None else f"-{utterance.channel + 1}"
    return channel + (f"-{round(1_000 * utterance.span[0]):08}" if utterance.span else "")


def _report(found: "Alignment", sound: str) -> None:
    findings = [
        (span, f"speech and text disagree from {span.start:.1f} to {span.end:.1f} s") for span in found.mismatches
    ]
    for span in found.unspoken:
        shown = span.text if len(span.text) < 60 else f"{span.text[:30]} ... {span.text[-25:]}"
        findings.append((span, f"at {span.start:.1f} s, this is not said and is left out: {shown}"))
    for span in (gap for gap in found.gaps if gap.text == "speech" or gap.end - gap.start >= _LONG_GAP_SECONDS):
        findings.append((span, f"{span.text} with no text from {span.start:.1f} to {span.end:.1f} s"))
    for _, message in sorted(findings, key=lambda finding: finding[0].start)[:_MAX_WARNINGS]:
        log.warning(f"{sound}: {message}")
    if len(findings) > _MAX_WARNINGS:
        log.warning(f"{sound}: and {len(findings) - _MAX_WARNINGS} more; --format jsonl lists them all")
