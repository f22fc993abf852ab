"""`syllavox decode`."""

from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal, get_args

import typer

from ..base.errors import SyllavoxError
from . import batch, options, outputs
from .inputs import EACH, End, Start, channels_for, check_times, chosen_part, expanded
from .live import Partials, listen
from .resuming import Checkpoints

if TYPE_CHECKING:
    from ..asr.results import Result
    from ..audio.files import Audio

Format = Literal["text", "jsonl", "trn", "ctm", "srt", "vtt", "textgrid", "eaf", "rttm", "slf"]


def decode(
    context: typer.Context,
    audio: options.Sounds = None,
    model: options.ModelName = "en",
    chosen_format: Annotated[
        Format | None, typer.Option("--format", help="[default: by the extension, else text]")
    ] = None,
    output: options.Output = None,
    line_width: options.LineWidth = None,
    reading_speed: options.ReadingSpeed = None,
    nbest: Annotated[int, typer.Option(min=1, max=1000, metavar="N", help="Give up to N sentences, best first.")] = 1,
    punctuate: Annotated[
        bool, typer.Option("--punctuate", help="Give written text, with capitals, punctuation and figures.")
    ] = False,
    fillers: Annotated[bool, typer.Option("--fillers", help='Write "uh" and "um" too.')] = False,
    speakers: options.Speakers = False,
    speaker_count: options.SpeakerCount = None,
    speaker_samples: options.SpeakerSamples = None,
    start: Start = None,
    end: End = None,
    track: options.Track = None,
    channel: options.Channel = None,
    mic: options.Mic = False,
    raw_rate: options.RawRate = 16_000,
    pause: options.Pause = 0.5,
    partials: Partials = False,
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
    resume: options.Resume = False,
) -> None:
    """Turn speech into text: offline, live or under a grammar."""
    live = options.is_live(audio, mic)
    names = ["microphone"] if mic else list(expanded(audio or []))
    into_folder = not live and names != (audio or [])[:1]
    output_format = chosen_format or batch.format_for(output, get_args(Format), into_folder)
    limits = options.subtitle_limits(context, output_format)
    check_times(start, end)
    if nbest > 1 and (live or output_format not in ("text", "jsonl")):
        raise typer.BadParameter("is for files, as text or jsonl", param_hint="--nbest")
    if punctuate and output_format == "slf":
        raise typer.BadParameter("is not for lattices", param_hint="--punctuate")
    if partials and not live:
        raise typer.BadParameter("is for - and --mic", param_hint="--partials")
    if live and (same_speaker or scheduler or resume or output_format == "slf"):
        raise typer.BadParameter("--same-speaker, --scheduler, --resume and --format slf are for files")
    if live and (track or channel or start or end):
        raise typer.BadParameter("--start, --end, --track and --channel are for files")
    if channel == EACH and (nbest > 1 or same_speaker or output_format == "slf"):
        raise typer.BadParameter("is not for --nbest, --same-speaker or lattices", param_hint="--channel each")
    labelling = options.speaker_options(context, speakers or output_format == "rttm")
    if labelling and (live or nbest > 1 or output_format == "slf"):
        raise typer.BadParameter("is not for live sound, --nbest or lattices", param_hint="--speakers")
    targets = batch.targets_of(names, output, output_format, into_folder)
    every_name = names
    names, targets = batch.left_to_do(names, targets, force, resume)
    recognizer, workers = options.recognizer_of(context), options.jobs_of(context)

    def formatted(name: str, result: "Result") -> str:
        return result.format(output_format, outputs.recording_as_named(name, output_format), nbest=nbest > 1, **limits)

    if live:
        start_stream = partial(recognizer.stream, punctuate=punctuate)
        return listen(start_stream, context.params, targets[0], output_format == "text", partial(formatted, names[0]))

    if same_speaker:
        recognizer = recognizer.for_speaker(filter(_opens, (chosen_part(name, context.params) for name in every_name)))

    # The speaker is learnt from all the files, which the words of each then depend on.
    fitted_to = {"fitted_to": every_name} if same_speaker else {}
    given = context.params  # the context itself cannot go to a cluster
    checkpoints = Checkpoints(names, targets, given | labelling | fitted_to)

    def work(name: str, path: str, threads: int) -> str:
        sound = chosen_part(path, given)
        if output_format == "slf":
            return recognizer.lattice(sound, name)
        with checkpoints.keeping(name, sound):
            result = recognizer.decode(
                sound, nbest=nbest, jobs=threads, punctuate=punctuate, channels=channels_for(channel), **labelling
            )
        return formatted(name, result)

    with checkpoints.reported():
        batch.write_all(batch.work_through(names, work, workers, all(targets)), targets)


def _opens(audio: "Audio") -> bool:
    """A file that does not is reported in its turn."""
    from ..audio.files import open_source

    with suppress(SyllavoxError), open_source(audio):
        return True
    return False
