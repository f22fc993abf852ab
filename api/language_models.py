"""Building, mixing and measuring n-gram language models."""

from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ..asr.model.folder import Model, bundled_models, check_model_target
from ..asr.model.pronouncer import Pronouncer
from ..base.errors import OptionError
from ..base.progress import Progress, reporting_to
from ..base.storage import check_new_file
from ..base.workspace import file_stamps, workspace_for
from ..lang import get_language
from ..lm.arpa import read_arpa
from ..lm.arpa_writing import write_arpa
from ..lm.kneser_ney import estimate
from ..lm.mixing import mix_with_text
from ..lm.model import MARKERS
from ..lm.perplexity import Perplexity, measure_perplexity
from ..lm.subwords import SubwordTokenizer, cut_stream
from ..lm.text import Layout, SentenceReader, read_sentences, text_files
from ..lm.tokens import MAX_TOKENS, TokenStream, tokenize_files
from .arguments import AnyPath, check_choice, check_range
from .guard import guarded
from .results import LanguageModelResult

Texts = AnyPath | Iterable[AnyPath]


@guarded
def build_lm(
    texts: Texts,
    lang: str,
    output: AnyPath,
    *,
    order: int = 3,
    max_words: int | None = None,
    max_ngrams: int | None = None,
    subwords: int | None = None,
    layout: Layout = "auto",
    force: bool = False,
    progress: Progress | None = None,
) -> LanguageModelResult:
    """Estimate a Kneser-Ney model from text, as `syllavox lm build` does.

    Parameters
    ----------
    texts : path or list of paths
        Text files, or folders of `.txt` files.
    lang : str
        A language code.
    output : path
        The ARPA file. A name that ends in `.gz` is compressed.
    order : int
        The longest n-gram, from 1 to 5.
    max_words, max_ngrams : int, optional
        Keep only the commonest words; prune to so many n-grams above the unigrams.
    subwords : int, optional
        Cut words into about so many subwords; 0 keeps them whole. The default is the language's.
    layout : {"auto", "lines", "wrapped"}
        Whether a line break ends a sentence ("lines") or not ("wrapped").
    force : bool
        Replace `output` if it exists.
    progress : callable, optional
        Called as `progress(stage, done, total)`.

    Returns
    -------
    LanguageModelResult

    Examples
    --------
    >>> len(syllavox.build_lm("book.txt", "en", "book.arpa").ngrams)
    3
    """
    check_range("order", order, 1, 5)
    check_choice("layout", layout, Layout)
    for name, value, low in (("max_words", max_words, 1), ("max_ngrams", max_ngrams, 0), ("subwords", subwords, 0)):
        check_range(name, value and min(value, MAX_TOKENS), low, MAX_TOKENS)
    language = get_language(lang)
    if subwords and not language.subword_units:
        raise OptionError(f"`subwords`: {lang} has no subword units")
    files = text_files(_paths(texts))
    check_new_file(output := Path(output), force)
    # The LM of `other` usually serves a lexicon of whole words.
    size = language.subword_units * (language.code != "other") if subwords is None else subwords
    with workspace_for(output) as workspace, reporting_to(progress):
        workspace.begin(file_stamps(files), lang, order, max_words, max_ngrams, size, layout)

        def stream() -> TokenStream:
            whole = tokenize_files(files, SentenceReader(language, layout), None if size else max_words, workspace)
            return cut_stream(whole, size, language, max_words) if size else whole

        model = estimate(stream(), order, max_ngrams, workspace)
        write_arpa(model, output)
    return LanguageModelResult(output, model.sizes, len(model.vocabulary) - len(MARKERS))


@guarded
def mix_lm(
    texts: Texts,
    output: AnyPath,
    *,
    lang: str | None = None,
    model: AnyPath | None = None,
    weight: float = 0.3,
    layout: Layout = "auto",
    force: bool = False,
    progress: Progress | None = None,
) -> LanguageModelResult:
    """Interpolate your own text with a model's LM, as `syllavox lm mix` does.

    Parameters
    ----------
    texts : path or list of paths
        Text files, or folders of `.txt` files. Their new words join the vocabulary.
    output : path
        An ARPA file; or, with no extension, a model folder, which loads far faster.
    lang : str, optional
        A language code, which must be the model's.
    model : model name or folder, optional
        Whose LM to start from. The default is the bundled model of `lang`, or "en".
    weight : float
        The share of your text, from 0.01 to 0.99.
    layout : {"auto", "lines", "wrapped"}
        Whether a line break ends a sentence ("lines") or not ("wrapped").
    force : bool
        Replace `output` if it exists.
    progress : callable, optional
        Called as `progress(stage, done, total)`.

    Returns
    -------
    LanguageModelResult

    Examples
    --------
    >>> mixed = syllavox.mix_lm("book.txt", "my-mixed-model", model="my-model")
    >>> mixed.new_words > 0
    True
    """
    check_range("weight", weight, 0.01, 0.99)
    check_choice("layout", layout, Layout)
    paths, output = _paths(texts), Path(output)
    source = model or (lang or "en").lower()
    if output.suffix:
        check_new_file(output, force)
    else:
        check_model_target(output, force)
    base = Model.load(source)
    if lang and get_language(lang).code != base.language:
        raise OptionError(f"`lang`: the model's language is {base.language}")
    language = base.rules
    with reporting_to(progress):
        mixed = mix_with_text(base.lm, read_sentences(paths, language, layout), language, weight)
    new_words = mixed.vocabulary[len(base.lm.vocabulary) :]
    if output.suffix:
        write_arpa(mixed, output)
    else:
        lexicon = base.lexicon.joined(Pronouncer(base).lexicon(new_words))
        replace(base, lm=mixed, lexicon=lexicon).save(output, force=force)
    return LanguageModelResult(output, mixed.sizes, len(new_words))


def perplexity(
    lm: AnyPath, texts: Texts, lang: str, *, layout: Layout = "auto", progress: Progress | None = None
) -> Perplexity:
    """Measure how well an LM predicts text, as `syllavox lm perplexity` does.

    Parameters
    ----------
    lm : path or model name
        An ARPA file, or a model whose LM to use.
    texts : path or list of paths
        Text files, or folders of `.txt` files.
    lang : str
        A language code.
    layout : {"auto", "lines", "wrapped"}
        Whether a line break ends a sentence ("lines") or not ("wrapped").
    progress : callable, optional
        Called as `progress(stage, done, total)`.

    Returns
    -------
    Perplexity

    Examples
    --------
    >>> syllavox.perplexity("en", "book.txt", "en").unknown_words
    0
    """
    check_choice("layout", layout, Layout)
    model = Model.load(lm).lm if lm in bundled_models() or Path(lm).is_dir() else read_arpa(Path(lm))
    language = get_language(lang)
    sentences, tokenizer = read_sentences(_paths(texts), language, layout), SubwordTokenizer.of_model(model, language)
    with reporting_to(progress):
        return measure_perplexity(model, map(tokenizer.cut, sentences) if tokenizer else sentences)


def _paths(texts: Texts) -> list[Path]:
    if not (paths := [Path(texts)] if isinstance(texts, str | PathLike) else list(map(Path, texts))):
        raise OptionError("`texts` names no file")
    return paths
