"""`syllavox decode`."""

import json
import logging
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ..base.errors import SyllavoxError
from ..base.parallel import map_in_order
from . import options

if TYPE_CHECKING:
    from ..asr.results import Result

Format = Literal["text", "jsonl", "trn"]

log = logging.getLogger(__name__)


def decode(
    audio: Annotated[list[str], typer.Argument(metavar="AUDIO...", help="Sound files.")],
    model: options.ModelName = "en",
    output_format: Annotated[Format, typer.Option("--format", help="One line for each file.")] = "text",
    nbest: Annotated[int, typer.Option(min=1, max=1000, metavar="N", help="Give up to N sentences, best first.")] = 1,
    lm: options.SearchLm = None,
    lexicon: options.SearchLexicon = None,
    beam: options.Beam = None,
    max_states: options.MaxStates = None,
    lm_weight: options.LmWeight = None,
    word_penalty: options.WordPenalty = None,
    top_gaussians: options.TopGaussians = None,
    jobs: options.Jobs = None,
) -> None:
    """Turn speech into text."""
    if nbest > 1 and output_format == "trn":
        raise typer.BadParameter("trn holds one sentence for each file", param_hint="--nbest")
    from ..asr.recognizer import Recognizer

    recognizer = Recognizer(
        model,
        lm=lm,
        lexicon=lexicon,
        beam=beam,
        max_states=max_states,
        lm_weight=lm_weight,
        word_penalty=word_penalty,
        top_gaussians=top_gaussians,
    )

    def attempt(path: str) -> "Result | SyllavoxError":
        try:
            return recognizer.decode(path, nbest=nbest)
        except SyllavoxError as error:
            return error

    failed = False
    outcomes = map_in_order(attempt, audio, min(len(audio), options.jobs_or_cores(jobs)))
    for path, outcome in zip(audio, outcomes, strict=True):
        if isinstance(outcome, SyllavoxError):
            log.error(str(outcome))
            failed = True
        else:
            print(_formatted(path, outcome, output_format, nbest > 1), flush=True)
    raise typer.Exit(int(failed))


def _formatted(path: str, result: "Result", output_format: Format, with_nbest: bool) -> str:
    if output_format == "trn":
        from ..eval.transcripts import utterance_name

        return f"{result.text} ({utterance_name(path)})".lstrip()
    if output_format == "jsonl":
        record = {
            "audio": path,
            "duration": result.duration,
            "text": result.text,
            "words": [*map(asdict, result.words)],
        }
        if with_nbest:
            record["nbest"] = [{"text": each.text, "score": round(each.score, 2)} for each in result.nbest]
        return json.dumps(record, ensure_ascii=False)
    if with_nbest:
        return "\n".join(f"{rank}\t{each.score:.2f}\t{each.text}" for rank, each in enumerate(result.nbest, 1))
    return result.text
