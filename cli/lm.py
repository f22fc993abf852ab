"""`syllavox lm`."""

import json
import logging
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from ..lang import get_language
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
            min=0, metavar="N", help="Cut words into about N pieces; 0 keeps them whole.  [default: by language]"
        ),
    ] = None,
    layout: Layout = "auto",
    force: options.Force = False,
) -> None:
    """Estimate a Kneser-Ney model from text."""
    from ..base.storage import check_new_file
    from ..base.workspace import file_stamps, workspace_for
    from ..lm.arpa_writing import write_arpa
    from ..lm.kneser_ney import estimate
    from ..lm.subwords import cut_stream
    from ..lm.text import SentenceReader, text_files
    from ..lm.tokens import TokenStream, tokenize_files

    language = get_language(lang)
    if subwords and not language.subword_units:
        raise typer.BadParameter(f"{lang} has no subword units", param_hint="--subwords")
    check_new_file(output, force, files := text_files(texts))
    pieces = language.subword_units if subwords is None else subwords
    with workspace_for(output) as workspace:
        workspace.begin(file_stamps(files), lang, order, max_words, max_ngrams, pieces, layout)

        def stream() -> TokenStream:
            whole = tokenize_files(files, SentenceReader(language, layout), None if pieces else max_words, workspace)
            return cut_stream(whole, pieces, language, max_words) if pieces else whole

        model = estimate(stream(), order, max_ngrams, workspace)
        write_arpa(model, output)
    log.info(f"wrote {output}: " + ", ".join(f"{size:,} {n}-grams" for n, size in enumerate(model.sizes, 1)))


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
    from ..asr.model import Model, check_model_target
    from ..asr.vocabulary import Pronouncer
    from ..base.storage import check_new_file
    from ..lm.arpa_writing import write_arpa
    from ..lm.mixing import mix_with_text
    from ..lm.text import read_sentences, text_files

    if output.suffix:
        check_new_file(output, force, text_files(texts))
    else:
        check_model_target(output, force)
    base = Model.load(model or (lang or "en").lower())
    if lang and lang.lower() != base.language:
        raise typer.BadParameter(f"the model's language is {base.language}", param_hint="--lang")
    language = get_language(base.language)
    mixed = mix_with_text(base.lm, read_sentences(texts, language, layout), language, weight)
    if output.suffix:
        write_arpa(mixed, output)
    else:
        added = Pronouncer(base).lexicon(mixed.vocabulary[len(base.lm.vocabulary) :])
        replace(base, lm=mixed, lexicon=base.lexicon.joined(added)).save(output, force=force)
    log.info(f"wrote {output}, with {len(mixed.vocabulary) - len(base.lm.vocabulary):,} new words")


@app.command()
def perplexity(
    lm: Annotated[str, typer.Argument(metavar="LM", help="An ARPA file, or a model whose LM to use.")],
    texts: Texts,
    lang: options.Lang,
    layout: Layout = "auto",
    as_json: options.Json = False,
) -> None:
    """Measure how well an LM predicts text. Unknown words are counted apart."""
    from ..asr.model import Model, bundled_models
    from ..lm.arpa import read_arpa
    from ..lm.perplexity import measure_perplexity
    from ..lm.subwords import Cutter
    from ..lm.text import read_sentences

    model = Model.load(lm).lm if lm in bundled_models() or Path(lm).is_dir() else read_arpa(Path(lm))
    sentences, cutter = read_sentences(texts, get_language(lang), layout), Cutter.of_model(model, get_language(lang))
    outcome = measure_perplexity(model, map(cutter.cut, sentences) if cutter else sentences)
    if as_json:
        print(json.dumps(asdict(outcome)))
    else:
        print(
            f"perplexity {outcome.perplexity:.2f} on {outcome.sentences:,} sentences of {outcome.words:,} words; "
            f"{outcome.unknown_words:,} unknown ({outcome.unknown_words / outcome.words:.2%})"
        )
