"""`syllavox lm`."""

import json
import logging
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

from . import options

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Build, mix and measure n-gram language models.")

Texts = Annotated[list[Path], typer.Argument(metavar="TEXT...", help="Text files, or folders of .txt files.")]
Layout = Annotated[
    Literal["auto", "lines", "wrapped"],
    typer.Option(help="Whether a line break ends a sentence (lines) or not (wrapped)."),
]

log = logging.getLogger(__name__)


@app.command()
def build(
    context: typer.Context,
    texts: Texts,
    lang: options.Lang,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE", help="The ARPA file; .gz compresses.")],
    order: Annotated[int, typer.Option(min=1, max=5, metavar="N", help="The longest n-gram.")] = 3,
    max_words: Annotated[int | None, typer.Option(min=1, metavar="N", help="Keep the commonest words.")] = None,
    max_ngrams: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Prune to this many above unigrams.")
    ] = None,
    subwords: Annotated[
        int | None,
        typer.Option(
            min=0, metavar="N", help="Cut words into about N subwords; 0 keeps them whole.  [default: by language]"
        ),
    ] = None,
    layout: Layout = "auto",
    force: options.Force = False,
) -> None:
    """Estimate a Kneser-Ney model from text."""
    from ..api.language_models import build_lm

    built = build_lm(**context.params)
    log.info(f"wrote {output}: " + ", ".join(f"{size:,} {n}-grams" for n, size in enumerate(built.ngrams, 1)))


@app.command()
def mix(
    texts: Texts,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="PATH", help="An ARPA file; or with no extension, a model folder.")
    ],
    lang: Annotated[
        str | None,
        typer.Option("--lang", metavar="LANG", callback=options.known_language, help="[default: the model's]"),
    ] = None,
    model: Annotated[
        str | None,
        typer.Option(metavar="LANG|DIR", help="The model whose LM to start from.  [default: --lang, else en]"),
    ] = None,
    weight: Annotated[float, typer.Option(callback=options.within(0.01, 0.99), help="The share of your text.")] = 0.3,
    layout: Layout = "auto",
    force: options.Force = False,
) -> None:
    """Interpolate your own text with a model's LM."""
    from ..api.language_models import mix_lm

    mixed = mix_lm(texts, output, lang=lang, model=model, weight=weight, layout=layout, force=force)
    log.info(f"wrote {output}, with {mixed.new_words:,} new words")


@app.command()
def perplexity(
    lm: Annotated[str, typer.Argument(metavar="LM", help="An ARPA file, or a model whose LM to use.")],
    texts: Texts,
    lang: options.Lang,
    layout: Layout = "auto",
    as_json: options.Json = False,
) -> None:
    """Measure how well an LM predicts text. Unknown words are counted apart."""
    from ..api import language_models

    outcome = language_models.perplexity(lm, texts, lang, layout=layout)
    if as_json:
        print(json.dumps(asdict(outcome)))
    else:
        print(
            f"perplexity {outcome.perplexity:.2f} on {outcome.sentences:,} sentences of {outcome.words:,} words; "
            f"{outcome.unknown_words:,} unknown ({outcome.unknown_words / outcome.words:.2%})"
        )
