"""`syllavox align`."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ..api.arguments import threads_of
from ..base.errors import SyllavoxError
from ..base.parallel import map_in_order
from ..base.progress import track
from ..base.textfiles import read_lines
from . import options
from .outputs import output_paths

if TYPE_CHECKING:
    from ..corpora import Utterance

Format = Literal["textgrid", "jsonl", "ctm", "lab"]

_BY_EXTENSION: dict[str, Format] = {".jsonl": "jsonl", ".json": "jsonl", ".ctm": "ctm", ".lab": "lab"}
_MAX_WARNINGS = 10

log = logging.getLogger(__name__)


def align(
    audio: Annotated[Path, typer.Argument(metavar="AUDIO|CORPUS", help="A sound file, or a corpus folder or table.")],
    output: Annotated[
        Path,
        typer.Option("-o", "--output", metavar="PATH", help="A file, - for standard output, or a corpus's folder."),
    ],
    transcript: Annotated[Path | None, typer.Argument(metavar="[TRANSCRIPT]", help="The sound's text file.")] = None,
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
    from ..asr.model.folder import Model
    from ..asr.model.pronouncer import Pronouncer
    from ..audio.files import EXTENSIONS
    from ..base.storage import check_new_file, write_text
    from ..corpora import Utterance, read_corpus
    from ..eval.plots import plot_alignment, require_matplotlib

    if not transcript and (plot or str(output) == "-" or audio.suffix.lower() in EXTENSIONS):
        raise typer.BadParameter("a sound file, --plot and -o - need a TRANSCRIPT")
    kind = output_format or _BY_EXTENSION.get(output.suffix.lower() if transcript else "", "textgrid")
    if transcript:
        utterances, targets = [Utterance(audio, "", "\n".join(read_lines(transcript)), str(transcript))], [output]
    else:
        utterances = read_corpus(audio)
        tags = [f"-{round(1_000 * each.span[0]):08}" if each.span else "" for each in utterances]
        targets = output_paths([each.audio for each in utterances], output, kind, tags)
    for target, utterance in (*zip(targets, utterances, strict=True), *([(plot, utterances[0])] if plot else [])):
        if str(target) != "-":
            check_new_file(target, force, (audio, utterance.audio, Path(utterance.place), lexicon))
    if plot:
        require_matplotlib()
    loaded, threads = Model.load(model, encoder), threads_of(jobs)
    loaded.front_end.prepare()
    pronouncer = Pronouncer(loaded, lexicon)

    def attempt(job: tuple["Utterance", Path]) -> bool:
        utterance, target = job
        try:
            found = aligner.align(
                loaded, pronouncer, utterance.sound, utterance.text, threads if transcript else 1, utterance.place
            )
            for doubt in found.mismatches[:_MAX_WARNINGS]:
                log.warning(f"{utterance.sound}: speech and text disagree from {doubt.start:.1f} to {doubt.end:.1f} s")
            if len(found.mismatches) > _MAX_WARNINGS:
                log.warning(f"{utterance.sound}: and in {len(found.mismatches) - _MAX_WARNINGS} more places")
            text = found.format(kind, str(utterance.audio))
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
