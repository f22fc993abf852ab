"""The Korean LM: trigrams of subwords from Wikipedia, everyday sentences and the transcripts, interpolated."""

from collections.abc import Container, Iterator
from pathlib import Path

import numpy as np

from ...corpora import read_corpus
from ...lang import get_language
from ...lm.kneser_ney import estimate
from ...lm.mixing import mix
from ...lm.model import START, NgramModel
from ...lm.subwords import cut_stream
from ...lm.text import read_sentences
from ...lm.tokens import TokenStream, tokenize

# Chosen on ko-dev.
UNITS = 60_000
WIKIPEDIA_STRIDE = 12  # one file in so many: its style is far from speech, and more adds little
WEIGHTS = {"wikipedia": 0.15, "everyday": 0.55, "transcripts": 0.3}
NGRAMS_PER_SOURCE = 3_500_000


def build_lm(corpora: Path, banned: Container[str], subwords: int) -> NgramModel:
    """Without the `banned` sentences, which have no spaces. With no `subwords`, the units are whole words."""
    korean, sentence_counts = get_language("ko"), []
    sources = {
        "wikipedia": read_sentences(sorted(corpora.glob("ko-text/*wiki*"))[::WIKIPEDIA_STRIDE], korean, "lines"),
        "everyday": read_sentences([corpora / "ko-text" / "dictionary-examples.txt"], korean, "lines"),
        "transcripts": (words for each in read_corpus(corpora / "ko-open") for words in korean.sentences(each.text)),
    }

    def all_sentences() -> Iterator[list[str]]:
        for sentences in sources.values():
            sentence_counts.append(0)
            for words in sentences:
                if "".join(words) not in banned:
                    sentence_counts[-1] += 1
                    yield words

    stream = tokenize(all_sentences(), None if subwords else UNITS, korean.can_say)
    if subwords:
        stream = cut_stream(stream, subwords, korean, UNITS)
    parts = np.split(stream.tokens, np.flatnonzero(stream.tokens == START)[np.cumsum(sentence_counts[:-1])])
    models = [estimate(TokenStream(stream.vocabulary, part), 3, NGRAMS_PER_SOURCE) for part in parts]
    return mix(models, [WEIGHTS[name] for name in sources])
