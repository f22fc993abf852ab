"""Rebuild the bundled Korean model from the folder that holds ko-open and ko-text.

python -m syllavox.models.ko.recipe CORPORA EVALUATION NETWORK

EVALUATION holds ko-dev and ko-test. Other speakers read a few of their sentences, which must stay out of the LM.
NETWORK is the English time-delay network to start from; CARD.md says where it is.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...asr.search.settings import FOR_NEURAL_FEATURES
from ...asr.training.feature_space import Space
from ...asr.training.pipeline import Materials, train
from ...asr.training.stages import Design
from ...audio.mfcc import FRONT_ENDS
from ...audio.tdnn import Network
from ...corpora import Utterance, read_corpus
from ...lang import get_language
from ...lm.kneser_ney import estimate
from ...lm.mixing import mix
from ...lm.model import START, NgramModel
from ...lm.subwords import cut_stream
from ...lm.text import read_sentences
from ...lm.tokens import TokenStream, tokenize
from ..recipes import recipe_parser, recipe_workspace

# Chosen on ko-dev.
UNITS = 60_000
WIKIPEDIA_STRIDE = 12  # one file in so many: its style is far from speech, and more adds little
WEIGHTS = {"wikipedia": 0.15, "everyday": 0.55, "transcripts": 0.3}
NGRAMS_PER_SOURCE = 3_500_000
SPACE = Space("neural", epochs=9, augmented_share=1, aligning_epochs=2)
DESIGN = Design(states=1_000, gaussians=6_000, mmi=True)
SEARCH = replace(
    FOR_NEURAL_FEATURES,
    lm_weight=25.0,
    word_penalty=-18.0,
    beam=305.0,
    max_states=4_000,
    graph_beam_share=0.4,
    score_stride=1,
)


def build_lm(corpora: Path, held_out: Iterable[Utterance], subwords: int) -> NgramModel:
    """A trigram for each kind of text, mixed. With no `subwords`, the units are whole words."""
    korean, sentence_counts = get_language("ko"), []
    banned = {"".join(words) for each in held_out for words in korean.sentences(each.text)}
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


def main() -> None:
    korean = get_language("ko")
    parser = recipe_parser(__doc__, Path(__file__).parent)
    parser.add_argument("evaluation", type=Path)
    parser.add_argument("network", type=Path)
    parser.add_argument("--subwords", type=int, default=korean.subword_units)
    args = parser.parse_args()
    space = replace(SPACE, borrowed=Network.load(args.network))
    held_out = [each for name in ("ko-dev", "ko-test") for each in read_corpus(args.evaluation / name)]
    lm, speech = build_lm(args.corpora, held_out, args.subwords), read_corpus(args.corpora / "ko-open")
    with recipe_workspace(args) as workspace:
        model = train(
            Materials(speech, korean, lm, front_end=FRONT_ENDS["robust"], space=space),
            DESIGN,
            args.jobs,
            workspace=workspace,
        )
    replace(model, search=SEARCH).save(args.output, force=True)


if __name__ == "__main__":
    main()
