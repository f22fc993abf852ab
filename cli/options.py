"""Options that several commands share."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from ..api.arguments import working
from ..base import parallel
from ..base.errors import SyllavoxError
from ..lang import get_language
from .inputs import EACH, MIX

if TYPE_CHECKING:
    from ..asr.recognizer import Recognizer


def known_language(code: str | None) -> str | None:
    try:
        if code is not None:
            get_language(code)
    except SyllavoxError as error:
        raise typer.BadParameter(str(error)) from error
    return code


def known_channel(value: str | None) -> str | None:
    if value is not None and value not in (EACH, MIX) and not (value.isdecimal() and 0 < int(value[:9]) <= 64):
        raise typer.BadParameter(f"must be from 1 to 64, {EACH} or {MIX}")
    return value


def _positive(value: float | None) -> float | None:
    if value is not None and not value > 0:
        raise typer.BadParameter("must be above 0")
    return value


def _finite(value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise typer.BadParameter("must be a finite number")
    return value


def within(low: float, high: float) -> Callable[[float | None], float | None]:
    """A check that, unlike `min` and `max`, also refuses NaN."""

    def check(value: float | None) -> float | None:
        if value is not None and not low <= value <= high:
            raise typer.BadParameter(f"must be from {low} to {high}")
        return value

    return check


def recognizer_of(context: typer.Context) -> "Recognizer":
    """From the options that `decode` and `evaluate` share."""
    from ..asr.recognizer import Recognizer

    given = context.params
    if given["grammar"] and (given["lm"] or given["words"]):
        raise typer.BadParameter("takes the place of --lm and --words", param_hint="--grammar")
    names = (
        "lm",
        "lexicon",
        "words",
        "grammar",
        "strictness",
        "beam",
        "max_states",
        "lm_weight",
        "word_penalty",
        "top_gaussians",
        "encoder",
    )
    chosen = {name: given[name] for name in names}
    return Recognizer(given["model"], preset=given["preset"], fillers=given.get("fillers", False), **chosen)


def speaker_options(context: typer.Context, is_implied: bool) -> dict[str, Any]:
    """Gives the keywords for `decode` and `transcribe`; none if no speakers are wanted."""
    count, samples = context.params["speaker_count"], context.params["speaker_samples"]
    if context.params["channel"] == EACH and count:
        raise typer.BadParameter("makes each channel one speaker", param_hint="--channel each")
    if not (is_implied or count or samples):
        return {}
    if samples:
        from ..asr.speakers.naming import read_samples

        read_samples(samples)  # so that a bad folder is named once, and not for each recording
    return {"speakers": True, "speaker_count": count, "speaker_samples": samples}


def subtitle_limits(context: typer.Context, output_format: str) -> dict[str, Any]:
    """Gives the keywords for a result's `format`."""
    limits = {name: value for name in ("line_width", "reading_speed") if (value := context.params[name]) is not None}
    if limits and output_format not in ("srt", "vtt"):
        raise typer.BadParameter("--line-width and --reading-speed are for the formats srt and vtt")
    return limits


def is_given(context: typer.Context, name: str) -> bool:
    return (source := context.get_parameter_source(name)) is not None and source.name != "DEFAULT"


def is_live(audio: list[str] | None, mic: bool) -> bool:
    live = mic or "-" in (audio or [])
    if len(audio or []) + mic != 1 and (live or not audio):
        raise typer.BadParameter("give sound files, or - alone, or --mic")
    return live


def jobs_of(context: typer.Context) -> parallel.Jobs:
    """From `--jobs` and `--scheduler`."""
    return context.with_resource(working(context.params["jobs"], context.params["scheduler"], None))


Lang = Annotated[
    str, typer.Option("--lang", metavar="LANG", callback=known_language, help="Any language code, such as en or sw.")
]
OptionalLang = Annotated[
    str | None,
    typer.Option("--lang", metavar="LANG", callback=known_language, help="Also spell out numbers and abbreviations."),
]
LangUnlessLabels = Annotated[
    str | None, typer.Option("--lang", metavar="LANG", callback=known_language, help="Not needed with --labels.")
]
Jobs = Annotated[int | None, typer.Option(min=1, max=1024, metavar="N", help="Threads.  [default: all cores]")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask scheduler's workers.")]
Force = Annotated[bool, typer.Option("--force", help="Replace the output if it exists.")]
Resume = Annotated[bool, typer.Option("--resume", help="Carry on a run that was stopped.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]

Sounds = Annotated[
    list[str] | None, typer.Argument(metavar="AUDIO...", help="Sound files or folders; - is standard input.")
]
Output = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="PATH", help="A file; or for several recordings, a folder.")
]
LineWidth = Annotated[
    int | None, typer.Option(min=10, max=200, metavar="N", help="The columns of a line of subtitles.  [default: 42]")
]
ReadingSpeed = Annotated[
    float | None,
    typer.Option(callback=within(1, 100), metavar="N", help="Of subtitles, in columns a second.  [default: 20]"),
]
Tiers = Annotated[
    list[str] | None,
    typer.Option(
        "--tier", metavar="NAME", help="A tier that holds speech, in TextGrids and ELAN's files. Repeat it, or use *."
    ),
]
SpokenLanguage = Annotated[
    str | None,
    typer.Option("--language", metavar="CODE", help="Such as de, or a shortlist: en,es.  [default: detected]"),
]
Parakeet = Annotated[
    str | None,
    typer.Option(metavar="NAME|DIR", help="The Parakeet checkpoint: v3, a name on Hugging Face, or a folder."),
]
Transcribe = Annotated[
    bool,
    typer.Option("--transcribe", help="Have a large network write the missing transcripts, and cut long recordings."),
]
TeachingWhisper = Annotated[
    str | None, typer.Option(metavar="SIZE|NAME|DIR", help="For --transcribe: the Whisper checkpoint that writes.")
]
Track = Annotated[
    int | None, typer.Option(min=1, max=999, metavar="N", help="The sound track to read.  [default: the file's]")
]
Channel = Annotated[
    str | None,
    typer.Option(
        metavar="N|each|mix",
        callback=known_channel,
        help="One channel, each with a label, or their mix.  [default: apart if their talkers differ]",
    ),
]
Speakers = Annotated[bool, typer.Option("--speakers", help="Say who speaks each word.")]
SpeakerCount = Annotated[int | None, typer.Option(min=1, max=32, metavar="N", help="How many speak.  [default: found]")]
SpeakerSamples = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Short recordings, each named for its speaker.")
]
Mic = Annotated[bool, typer.Option("--mic", help="Listen to the microphone until Ctrl-C.")]
Pause = Annotated[
    float, typer.Option(callback=within(0.1, 10), metavar="SECONDS", help="Of live sound, that ends an utterance.")
]
RawRate = Annotated[
    int, typer.Option(min=4_000, max=768_000, metavar="HZ", help="Of 16-bit samples piped in with no header.")
]
ModelName = Annotated[
    str,
    typer.Option(
        "--model", metavar="NAME|DIR", help="en, ko or zh, each also with -large; any, to align; or a model's folder."
    ),
]
Encoder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="A folder with the encoder that a large model would download.")
]
VoiceName = Annotated[
    str, typer.Option("--voice", metavar="LANG|PATH", help="A bundled voice, a voice file or an .htsvoice.")
]
Excitation = Annotated[
    Literal["pulse", "mixed", "two-band"] | None, typer.Option(help="The source of the sound.  [default: the voice's]")
]
Units = Annotated[
    Literal["initial-final", "syllable", "auto"] | None,
    typer.Option(help="Models of phones, of syllables, or by how common a syllable's context is."),
]
Dictionary = Annotated[Path | None, typer.Option("--lexicon", metavar="FILE", help="Pronunciations that come first.")]
OwnWords = Annotated[Path | None, typer.Option(metavar="FILE", help="Words and phrases to add or favour, one a line.")]
GrammarFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Hear only this: JSGF, a Julius grammar, an FSG or a list of phrases."),
]
Strictness = Annotated[
    float, typer.Option(callback=within(0, 1), help="How readily a grammar rejects other sound, from 0 (never) to 1.")
]
SearchLm = Annotated[
    Path | None, typer.Option("--lm", metavar="FILE", help="An ARPA LM, or a KenLM binary for pass 2.")
]
SearchLexicon = Annotated[
    Path | None, typer.Option("--lexicon", metavar="FILE", help="Use only these words and pronunciations.")
]
Preset = Annotated[Literal["fast", "default", "accurate"], typer.Option(help="Speed against accuracy.")]
Beam = Annotated[
    float | None, typer.Option(callback=_positive, help="Wider is slower and more exact.  [default: the model's]")
]
MaxStates = Annotated[int | None, typer.Option(min=10, max=10**9, metavar="N", help="Most states alive in a frame.")]
LmWeight = Annotated[
    float | None,
    typer.Option(callback=lambda value: _finite(_positive(value)), help="Weight of the LM against the sound."),
]
WordPenalty = Annotated[float | None, typer.Option(callback=_finite, help="Higher gives fewer words.")]
TopGaussians = Annotated[
    int | None, typer.Option(min=0, max=1_024, metavar="N", help="For tied mixtures: Gaussians used per codebook.")
]
Ipa = Annotated[bool, typer.Option("--ipa", help="Write phones in the International Phonetic Alphabet.")]
