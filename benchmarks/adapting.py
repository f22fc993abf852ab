"""What `syllavox adapt` gains: WER on other corpora, before and after adapting on one.

python benchmarks/adapting.py slt-mini slt-test [TEST ...] [--model DIR] [--stride N]
"""

from pathlib import Path

from common import parser_for

from syllavox import Recognizer
from syllavox.asr.model.folder import Model
from syllavox.asr.training.supervised_adaptation import adapt
from syllavox.corpora import read_corpus
from syllavox.eval.recognition import evaluate


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("tests", type=Path, nargs="+")
    parser.add_argument("--model", default="en")
    parser.add_argument("--stride", type=int, default=1, help="adapt on one sentence in so many")
    args = parser.parse_args()
    model = Model.load(args.model)
    adapted = adapt(model, read_corpus(args.corpus)[:: args.stride])
    print(f"adapted on {adapted.training['adapted_on_minutes']} minutes")
    for test in args.tests:
        before, after = (evaluate(Recognizer(each), read_corpus(test)).second_pass.words for each in (model, adapted))
        print(f"{test.name}: WER {before.error_rate:.1%} before, {after.error_rate:.1%} after, of {after.length} words")


if __name__ == "__main__":
    main()
