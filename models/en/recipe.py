"""Rebuild the bundled English model from the folder that holds en-5h, en-more, en-accented and en-text.

python -m syllavox.models.en.recipe CORPORA
"""

from pathlib import Path

from ...asr.training.feature_space import Space
from ...asr.training.ladder import Design
from ...asr.training.pipeline import Materials, train
from ...base.workspace import Workspace
from ...corpora import Utterance, read_corpus
from ...lang import get_language
from ...lm.kneser_ney import estimate
from ...lm.model import NgramModel
from ...lm.text import SentenceReader, text_files
from ...lm.tokens import tokenize_files
from ..recipes import recipe_parser, recipe_workspace

WORDS, NGRAMS, ORDER = 90_000, 9_000_000, 3
SPACE, DESIGN = Space("neural", epochs=2.5), Design(gaussians=24_000)


def split_accented(corpora: Path) -> tuple[list[Utterance], list[Utterance]]:
    """For training, and every tenth speaker for measuring."""
    utterances = read_corpus(corpora / "en-accented")
    held_out = set(sorted({utterance.speaker for utterance in utterances})[5::10])
    return [u for u in utterances if u.speaker not in held_out], [u for u in utterances if u.speaker in held_out]


def training_speech(corpora: Path) -> list[Utterance]:
    return [*read_corpus(corpora / "en-5h"), *read_corpus(corpora / "en-more"), *split_accented(corpora)[0]]


def build_lm(corpora: Path, order: int, workspace: Workspace) -> NgramModel:
    files, reader = text_files([corpora / "en-text"]), SentenceReader(get_language("en"))
    return estimate(tokenize_files(files, reader, WORDS, workspace), order, NGRAMS, workspace)


def main() -> None:
    parser = recipe_parser(__doc__, Path(__file__).parent)
    parser.add_argument("--order", type=int, default=ORDER)
    args = parser.parse_args()
    with recipe_workspace(args) as workspace:
        lm = build_lm(args.corpora, args.order, workspace)
        materials = Materials(training_speech(args.corpora), get_language("en"), lm, space=SPACE)
        train(materials, DESIGN, args.jobs, workspace=workspace).save(args.output, force=True)


if __name__ == "__main__":
    main()
