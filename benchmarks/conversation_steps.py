"""What each part of `en` gains on talk, by putting it into the `en` of an earlier release.

python benchmarks/conversation_steps.py EARLIER/models/en en-everyday-dev en-spontaneous-dev
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from syllavox import Recognizer
from syllavox.asr.model.folder import Model
from syllavox.asr.model.lexicon import Lexicon
from syllavox.corpora import read_corpus
from syllavox.eval.recognition import evaluate
from syllavox.neural.front_end import BottleneckFrontEnd
from syllavox.neural.network import head_of
from syllavox.neural.pretrained import load_encoder
from syllavox.neural.spectrogram import WHISPER_HOP

NEVER = 1_000.0  # as a penalty, which no beam lets through
# Beyond the weak forms that CMUdict has.
REDUCED = {
    "and": "AH0 N, AE1 N",
    "of": "AH0, AH0 V",
    "them": "AH0 M",
    "because": "K AH1 Z",
    "going": "G AH1 N",
    "about": "B AW1 T",
    "probably": "P R AA1 L IY0",
    "just": "JH AH1 S, JH IH0 S",
    "you": "Y AH0",
    "have": "AH0 V, HH AH0 V",
    "he": "IY0",
    "his": "IH0 Z",
    "her": "ER0",
    "kind": "K AY1 N",
    "want": "W AA1 N",
    "but": "B AH0 T",
    "at": "AH0 T",
    "it": "IH0",
    "that": "DH AE1",
    "what": "W AH1",
    "so": "S AH0",
    "i": "AA0",
    "to": "AH0",
}


def with_network(model: Model, hop: int | None = None, unpruned: bool = False) -> Model:
    """With no training. Shorter frames give more scores, so the search's weights grow with them."""
    assert isinstance(model.front_end, BottleneckFrontEnd)
    network, search = model.front_end.bottleneck, model.search
    if unpruned:
        encoder = load_encoder("openai/whisper-base", max(network.taps))
        network = replace(network, weights={**encoder, **head_of(network.weights)})
    if hop:
        search = search.reweighted(search.lm_weight * network.hop / hop)
        network = replace(network, hop=hop)
    return replace(model, front_end=BottleneckFrontEnd.of(network), search=search)


def with_reduced_pronunciations(model: Model) -> Model:
    phones, lexicon = model.acoustic.tying.phones, model.lexicon
    variants = {
        word: [*lexicon.pronunciations(word, phones), *(tuple(form.split()) for form in forms.split(","))]
        for word, forms in REDUCED.items()
    }
    extended = lexicon.without(variants).joined(Lexicon.build(variants, phones, model.rules))
    return replace(model, lexicon=extended.with_probabilities_of(lexicon))


def steps(earlier: Model, today: Model) -> Iterator[tuple[str, Model]]:
    earlier = replace(earlier, search=replace(earlier.search, early_exit_penalty=NEVER))
    yield "the earlier model", earlier
    yield "  with only frames of 20 ms", with_network(earlier, hop=WHISPER_HOP)
    yield "  with only the unpruned encoder", with_network(earlier, unpruned=True)
    yield "  with both", with_network(earlier, WHISPER_HOP, unpruned=True)
    search = replace(earlier.search, early_exit_penalty=today.search.early_exit_penalty)
    yield "and phones of one frame", replace(earlier, search=search)
    yield "and today's LM and lexicon", replace(earlier, search=search, lm=today.lm, lexicon=today.lexicon)
    yield "and today's head", replace(today, search=search)
    yield "and today's search", today
    yield "  with frames of 20 ms", with_network(today, hop=WHISPER_HOP)
    yield "  with reduced pronunciations", with_reduced_pronunciations(today)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", type=Path)
    parser.add_argument("corpora", type=Path, nargs="+")
    args = parser.parse_args()
    corpora = [read_corpus(folder) for folder in args.corpora]
    for name, model in steps(Model.load(args.earlier), Model.load("en")):
        recognizer = Recognizer(model)
        rates = (evaluate(recognizer, corpus).second_pass.words.error_rate for corpus in corpora)
        print(f"{name:35}", *(f"{rate:6.1%}" for rate in rates), flush=True)


if __name__ == "__main__":
    main()
