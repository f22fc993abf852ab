"""Rebuild the model `any` from the folder that holds the sets named in CARD.md.

python -m syllavox.models.any.recipe CORPORA
"""

from dataclasses import replace
from pathlib import Path

from ...asr.model.confidence import Calibration
from ...asr.model.folder import BUNDLED, Gaussians, bundled_network
from ...asr.model.search_settings import FOR_HYBRIDS
from ...asr.training.feature_space import Space
from ...asr.training.hybrid.design import HybridDesign
from ...asr.training.pipeline import Materials, train
from ...asr.training.stages import Design
from ...corpora import Utterance, read_corpus
from ...lang import get_language
from ...lm.kneser_ney import estimate
from ...lm.subwords import cut_stream
from ...lm.tokens import tokenize
from ..recipes import Member, Sets, all_of, recipe_parser, recipe_workspace, train_member, with_lm

LANGUAGE = get_language("any")
MEMBER = Member(
    HybridDesign("openai/whisper-base", layers=5, states=900, epochs=2.5, mmi_epochs=0.3),
    "en",
    {"world-train": 1.6, "en-everyday": 1, "en-5h": 1, "ko-open": 1, "zh-open": 1},
    replace(FOR_HYBRIDS, max_states=1_000, gop_scale=1.7),
    Calibration(),
)
_STEPS = {"world-train": 1, "en-everyday": 5, "en-5h": 4, "ko-open": 4, "zh-open": 12}  # every so many clips are used
_SUBWORDS, _NGRAMS = 300, 30_000


def training_sets(corpora: Path) -> Sets:
    sets = {name: read_corpus(corpora / name)[::step] for name, step in _STEPS.items()}
    return sets | {"zh-open": [Utterance(each.audio, each.speaker, _in_letters(each.text)) for each in sets["zh-open"]]}


def _in_letters(text: str) -> str:
    """Training pronounces words one by one, and a Chinese character alone might be Japanese."""
    return " ".join("".join(word.phones) or word.word for word in LANGUAGE.spoken_words(text))


def main() -> None:
    args = recipe_parser(__doc__, BUNDLED / "any").parse_args()
    sets = training_sets(args.corpora)
    everything = all_of(sets)
    with recipe_workspace(args) as workspace:
        # Cepstra cannot tell one letter in forty languages; the English network's features can.
        neural = Materials(everything[::2], LANGUAGE, space=Space("neural", borrowed=bundled_network()))
        aligning = train(neural, Design(states=600, gaussians=4_000), args.jobs, workspace=workspace)
        hybrid = train_member(MEMBER, aligning, sets, args.corpora, args.jobs, workspace)
        cepstral = Materials(everything[::8], LANGUAGE, space=Space("lda"))
        kept = train(cepstral, Design(states=200, gaussians=1_200), args.jobs, workspace=workspace)
    # Alignment needs no LM. This small one lets the model give the sounds that it hears.
    stream = cut_stream(tokenize(_in_letters(each.text).split() for each in everything), _SUBWORDS, LANGUAGE)
    model = with_lm(hybrid, estimate(stream, max_ngrams=_NGRAMS))
    replace(model, gaussians=Gaussians(kept.front_end, kept.acoustic)).save(args.output, force=True, encoder_of="en")


if __name__ == "__main__":
    main()
