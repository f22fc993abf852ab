"""Rebuild a bundled voice from the folder that holds its corpus.

python -m syllavox.models.voice_recipe en|ko|zh CORPORA
"""

from dataclasses import replace
from pathlib import Path

from ..corpora import read_corpus
from ..lang import get_language
from ..synth.training.design import VoiceDesign
from ..synth.training.pipeline import Recordings
from ..synth.voice_file import save_voice
from .recipes import language_recipe_parser

CORPORA = {"en": "en-slt", "ko": "ko-voice", "zh": "zh-words"}
# Words said alone are slower than running speech.
RATES = {"zh": 1.12}


def main() -> None:
    args = language_recipe_parser(__doc__, CORPORA).parse_args()
    utterances = read_corpus(args.corpora / CORPORA[args.lang])
    model = Recordings.of(utterances, get_language(args.lang), jobs=args.jobs).train(VoiceDesign())
    model = replace(model, style=replace(model.style, rate=RATES.get(args.lang, 1.0)))
    save_voice(model, args.output or Path(__file__).parent / args.lang / "voice.npz", force=True)


if __name__ == "__main__":
    main()
