"""Rebuild a bundled voice from the folder that holds its corpus.

python -m syllavox.models.voice_recipe en|en-male|ko|zh CORPORA
"""

from pathlib import Path

from ..corpora import read_corpus
from ..lang import get_language
from ..synth.training.design import VoiceDesign
from ..synth.training.pipeline import Recordings
from ..synth.training.tuning import Tuning
from ..synth.voice_file import save_voice
from .recipes import language_recipe_parser

CORPORA = {"en": "en-slt", "en-male": "en-bdl", "ko": "ko-voice", "zh": "zh-words"}
# The last sentences of a set that has no test set of its own are kept for measuring.
HELD_OUT = {"en-male": 50}
TUNINGS = {
    "en-male": Tuning(voicing_odds=1.5, mvf=1.5, f0_variance=1.8, gain_variance=1.4),
    "zh": Tuning(rate=1.12),  # words said alone are slower than running speech
}


def main() -> None:
    args = language_recipe_parser(__doc__, CORPORA).parse_args()
    utterances = read_corpus(args.corpora / CORPORA[args.lang])
    utterances = utterances[: len(utterances) - HELD_OUT.get(args.lang, 0)]
    model = Recordings.of(utterances, get_language(args.lang), jobs=args.jobs).train(VoiceDesign())
    model = TUNINGS.get(args.lang, Tuning()).applied_to(model)
    save_voice(model, args.output or Path(__file__).parent / args.lang / "voice.npz", force=True)


if __name__ == "__main__":
    main()
