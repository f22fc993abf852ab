"""`syllavox evaluate` and `syllavox score`."""

import json
from collections.abc import Sequence
from dataclasses import asdict, astuple
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import options

if TYPE_CHECKING:
    from ..eval.edits import Edits
    from ..eval.scoring import Score

_NOT_FOR_WHISPER = (
    "voice", "by_speaker", "preset", "grammar", "strictness", "lexicon", "beam", "max_states", "lm_weight",
    "word_penalty", "top_gaussians",
)  # fmt: skip
_WORD_HEADINGS = ["words", "sub", "del", "ins", "accuracy", "WER"]
_SCORE_HEADINGS = [*_WORD_HEADINGS, "95% interval", "CER"]


def evaluate(
    context: typer.Context,
    corpus: Annotated[Path, typer.Argument(metavar="CORPUS", help="A corpus folder or table.")],
    model: options.ModelName = "en",
    whisper: Annotated[
        str | None,
        typer.Option(metavar="SIZE|NAME|DIR", help="Measure `transcribe` with this checkpoint, such as base."),
    ] = None,
    parakeet: options.Parakeet = None,
    language: options.SpokenLanguage = None,
    voice: Annotated[
        str | None, typer.Option(metavar="LANG|PATH", help="Compare this voice with the recordings instead.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="With --voice: draw the first sentence's spectrogram and pitch.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a page of errors and confusions.")
    ] = None,
    by_speaker: Annotated[bool, typer.Option("--by-speaker", help="Adapt to each speaker first.")] = False,
    tier: options.Tiers = None,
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
    as_json: options.Json = False,
    force: options.Force = False,
) -> None:
    """Decode a corpus; print the accuracy after each pass, and xRT."""
    if voice and report:
        raise typer.BadParameter("is for recognisers", param_hint="--report")
    if plot and not voice:
        raise typer.BadParameter("needs --voice", param_hint="--plot")
    writer = "--whisper" if whisper else "--parakeet" if parakeet else None
    if language and not writer:
        raise typer.BadParameter("needs --whisper or --parakeet", param_hint="--language")
    if writer and (other := next(filter(partial(options.is_given, context), _NOT_FOR_WHISPER), None)):
        raise typer.BadParameter(f"is not for {writer}", param_hint=f"--{other.replace('_', '-')}")
    from ..api import corpora, evaluation
    from ..asr.transcriber import Transcriber

    spoken = corpora.read_corpus(corpus, tiers=tier) if tier else corpus
    if voice:
        measures = evaluation.evaluate_voice(spoken, voice, plot=plot, jobs=jobs, scheduler=scheduler, force=force)
        figures = {name: value for name, value in asdict(measures).items() if name != "left_out" and value is not None}
        if as_json:
            print(json.dumps(figures))
        else:
            _print_table(*([measure, f"{value:.4g}"] for measure, value in figures.items()))
        raise typer.Exit(int(measures.left_out > 0))
    own = model if options.is_given(context, "model") else None
    recognizer = (
        Transcriber(whisper, parakeet=parakeet, language=language, model=own, words=words, lm=lm, encoder=encoder)
        if writer
        else options.recognizer_of(context)
    )
    outcome = evaluation.evaluate(
        spoken, recognizer, by_speaker=by_speaker, report=report, jobs=jobs, scheduler=scheduler, force=force
    )
    if as_json:
        print(json.dumps(outcome.as_dict(), ensure_ascii=False))
    else:
        _print_table(
            ["", *_SCORE_HEADINGS, "xRT"],
            *_speaker_rows(outcome.passes[-1][0]),
            *(
                [f"pass {number}", *_score_cells(own), f"{xrt:.4f}"]
                for number, (own, xrt) in enumerate(outcome.passes, 1)
            ),
        )
    raise typer.Exit(int(outcome.unreadable > 0))


def score(
    reference: Annotated[
        Path, typer.Argument(metavar="REFERENCE", help="A corpus, Kaldi text, trn, STM, CTM, subtitles, lines or RTTM.")
    ],
    hypothesis: Annotated[Path, typer.Argument(metavar="HYPOTHESIS", help="The same kinds.")],
    lang: options.OptionalLang = None,
    tier: options.Tiers = None,
    collar: Annotated[
        float,
        typer.Option(
            callback=options.within(0, 10), metavar="SECONDS", help="For RTTM: unscored on each side of an edge."
        ),
    ] = 0.25,
    overlap: Annotated[bool, typer.Option("--overlap", help="For RTTM: also score overlapping speech.")] = False,
    as_json: options.Json = False,
) -> None:
    """Compare recognised text with the truth, ignoring case and punctuation; or speakers' turns in RTTM."""
    from ..api import diarization, scoring
    from ..eval.diarization import is_rttm

    if is_rttm(reference):
        found = diarization.score_diarization(reference, hypothesis, collar=collar, overlap=overlap)
        if as_json:
            print(json.dumps(asdict(found) | {"der": found.der}))
        else:
            _print_table(
                ["seconds", "missed", "false alarm", "confusion", "DER"],
                [*(f"{each:.1f}" for each in astuple(found)), f"{found.der:.1%}"],
            )
        return
    outcome = scoring.score(reference, hypothesis, lang, tiers=tier or ())
    if as_json:
        print(json.dumps(outcome.as_dict(), ensure_ascii=False))
    else:
        _print_table(["", *_SCORE_HEADINGS], *_speaker_rows(outcome), ["all", *_score_cells(outcome)])
        if outcome.cpwer is not None:
            print(f"cpWER {outcome.cpwer:.1%}")


def _word_cells(edits: "Edits") -> list[str]:
    counts = (edits.length, edits.substitutions, edits.deletions, edits.insertions)
    return [*map(str, counts), f"{1 - edits.error_rate:.1%}", f"{edits.error_rate:.1%}"]


def _score_cells(score: "Score") -> list[str]:
    low, high = score.wer_interval
    return [*_word_cells(score.words), f"{low:.1%} to {high:.1%}", f"{score.characters.error_rate:.1%}"]


def _speaker_rows(score: "Score") -> list[list[str]]:
    speakers = score.speakers if len(score.speakers) > 1 else {}
    return [[f"speaker {speaker}", *_word_cells(edits)] for speaker, edits in speakers.items()]


def _print_table(*rows: Sequence[str]) -> None:
    widths = [max(len(row[column]) for row in rows if column < len(row)) for column in range(len(rows[0]))]
    for label, *cells in rows:
        print(label.ljust(widths[0]), *map(str.rjust, cells, widths[1:]), sep="  ")
