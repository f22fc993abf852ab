"""`syllavox decode`."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, get_args

import typer

from ..base.errors import SyllavoxError
from ..base.parallel import map_in_order
from . import options
from .inputs import expanded
from .live import listen
from .outputs import format_of, output_paths

if TYPE_CHECKING:
    from ..asr.results import Result

Format = Literal["text", "jsonl", "trn", "ctm", "srt", "vtt", "textgrid", "slf"]

_WHOLE_FILES = ("srt", "vtt", "textgrid", "slf")

log = logging.getLogger(__name__)


def decode(
    context: typer.Context,
    audio: options.Sounds = None,
    model: options.ModelName = "en",
    chosen_format: Annotated[
        Format | None, typer.Option("--format", help="[default: by the extension, else text]")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="PATH", help="A file; or for several recordings, a folder.")
    ] = None,
    nbest: Annotated[int, typer.Option(min=1, max=1000, metavar="N", help="Give up to N sentences, best first.")] = 1,
    punctuate: Annotated[
        bool, typer.Option("--punctuate", help="Give written text, with capitals, punctuation and figures.")
    ] = False,
    mic: options.Mic = False,
    raw_rate: options.RawRate = 16_000,
    partials: Annotated[bool, typer.Option("--partials", help="For live sound: print every update as JSON.")] = False,
    same_speaker: Annotated[
        bool, typer.Option("--same-speaker", help="One person speaks in all the files: adapt to them first.")
    ] = False,
    preset: options.Preset = "default",
    words: options.OwnWords = None,
    grammar: options.GrammarFile = None,
    strictness: options.Strictness = 0.5,
    lm: options.SearchLm = None,
    lexicon: options.SearchLexicon = None,
    beam: options.Beam = None,
    max_states: options.MaxStates = None,
    lm_weight: options.LmWeight = None,
    word_penalty: options.WordPenalty = None,
    top_gaussians: options.TopGaussians = None,
    encoder: options.Encoder = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    force: options.Force = False,
) -> None:
    """Turn speech into text."""
    live = options.is_live(audio, mic)
    output_format = chosen_format or format_of(output, get_args(Format)) or "text"
    if nbest > 1 and (live or output_format not in ("text", "jsonl")):
        raise typer.BadParameter("is for files, as text or jsonl", param_hint="--nbest")
    if punctuate and output_format == "slf":
        raise typer.BadParameter("is not for lattices", param_hint="--punctuate")
    if partials and not live:
        raise typer.BadParameter("is for - and --mic", param_hint="--partials")
    if live and (same_speaker or scheduler or output_format == "slf"):
        raise typer.BadParameter("--same-speaker, --scheduler and --format slf are for files")
    from ..asr.model.folder import model_files
    from ..base.storage import check_new_files

    names = ["microphone"] if mic else list(expanded(audio or []))
    targets = _targets(names, output, output_format, into_folder=not live and names != audio)
    inputs = (*map(Path, names), words, grammar, lm, lexicon, *model_files(model))
    check_new_files([target for target in targets if target], force, inputs)
    recognizer, workers = options.recognizer_of(context), options.jobs_of(context)
    if live:
        prints = "jsonl" if partials else "text" if output_format == "text" and not targets[0] else None

        def write(result: "Result") -> None:
            if targets[0] or not prints:
                _write(result.format(output_format, names[0]), targets[0])

        return listen(recognizer, mic, raw_rate, prints, write, punctuate)

    if same_speaker:
        recognizer = recognizer.for_speaker(name for name in names if _opens(name))
    threads = max(workers // len(names), 1) if isinstance(workers, int) else 1

    def attempt(item: tuple[str, str]) -> str | SyllavoxError:
        name, path = item
        if Path(path).is_dir():
            return SyllavoxError(f"{name}: holds no sound files")
        try:
            if output_format == "slf":
                return recognizer.lattice(path, name)
            result = recognizer.decode(path, nbest=nbest, jobs=threads, punctuate=punctuate)
            return result.format(output_format, name, nbest=nbest > 1)
        except SyllavoxError as error:
            return error

    # A cluster's workers have other working folders.
    items, failed = [(name, str(Path(name).absolute()) if scheduler else name) for name in names], False
    for target, outcome in zip(
        targets, map_in_order(attempt, items, workers if scheduler or names[1:] else 1), strict=True
    ):
        if isinstance(outcome, SyllavoxError):
            log.error(str(outcome))
            failed = True
        else:
            _write(outcome, target)
    raise typer.Exit(int(failed))


def _opens(name: str) -> bool:
    """A file that does not is reported in its turn."""
    from ..audio.files import open_source

    with suppress(SyllavoxError), open_source(name):
        return True
    return False


def _targets(names: list[str], output: Path | None, output_format: str, into_folder: bool) -> Sequence[Path | None]:
    """Where each recording's result goes; None is standard output."""
    if output is None or str(output) == "-":
        if len(names) > 1 and output_format in _WHOLE_FILES:
            raise typer.BadParameter(f"several recordings as {output_format} need -o DIR")
        return [None] * len(names)
    if into_folder or len(names) > 1 or output.is_dir():
        return output_paths(list(map(Path, names)), output, output_format)
    return [output]


def _write(text: str, target: Path | None) -> None:
    from ..base.storage import write_text

    if target:
        write_text(target, text)
    else:
        print(text, end="", flush=True)
