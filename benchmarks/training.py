"""Processor time to train on a corpus, beside SphinxTrain (2,000 states of 8 Gaussians), and our WER.

    python benchmarks/training.py en-5h en-test --lm 60k.arpa.gz --sphinxtrain SHARE BIN

SHARE holds SphinxTrain's `scripts` and `etc`, and BIN its programs; `sphinx_fe` must be on the PATH.
Both trainers start from sound files and get the same pronunciations; neither builds the LM.
"""

import json
import re
import tempfile
from pathlib import Path

import soundfile
from common import SYLLAVOX, absolute, parser_for
from measure import on_one_core

from syllavox.corpora import read_corpus
from syllavox.lang import get_language
from syllavox.lang.language import split_mark

SPHINX_STAGES = (
    "000.comp_feat/slave_feat.pl",
    "20.ci_hmm/slave_convg.pl",
    "30.cd_hmm_untied/slave_convg.pl",
    "40.buildtrees/slave.treebuilder.pl",
    "45.prunetree/slave.state-tying.pl",
    "50.cd_hmm_tied/slave_convg.pl",
)


def lay_out_for_sphinx(corpus: Path, folder: Path, share: Path, programs: Path) -> None:
    english, etc = get_language("en"), folder / "etc"
    for part in (etc, folder / "wav"):
        part.mkdir()
    sentences = []
    for number, utterance in enumerate(read_corpus(corpus)):
        soundfile.write(folder / "wav" / f"u{number}.wav", *soundfile.read(utterance.audio, dtype="int16"))
        sentences.append(english.normalize(utterance.text))
    entries = {
        word + (f"({rank})" if rank > 1 else ""): [split_mark(phone)[0] for phone in phones]
        for word in sorted({word for words in sentences for word in words})
        for rank, phones in enumerate(english.pronounce(word), 1)
    }
    files = {
        "task.dic": [f"{word} {' '.join(phones)}" for word, phones in entries.items()],
        "task.phone": sorted({"SIL", *(phone for phones in entries.values() for phone in phones)}),
        "task.filler": ["<s> SIL", "</s> SIL", "<sil> SIL"],
        "task_train.fileids": [f"u{number}" for number in range(len(sentences))],
        "task_test.fileids": ["u0"],
        "task_train.transcription": [f"<s> {' '.join(words)} </s> (u{n})" for n, words in enumerate(sentences)],
    }
    for name, lines in files.items():
        (etc / name).write_text("\n".join(lines) + "\n")
    places = {"DB_NAME": "task", "BASE_DIR": folder, "SPHINXTRAIN_DIR": share, "SPHINXTRAIN_BIN_DIR": programs}
    settings = re.sub(
        r"___([A-Z_]+?)___", lambda name: str(places[name[1]]), (share / "etc/sphinx_train.cfg").read_text()
    )
    (etc / "sphinx_train.cfg").write_text(settings.replace("N_TIED_STATES = 200;", "N_TIED_STATES = 2000;"))
    (etc / "feat.params").write_text((share / "etc/feat.params").read_text())


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("corpus", type=absolute)
    parser.add_argument("test", type=absolute)
    parser.add_argument("--lm", type=absolute, required=True)
    parser.add_argument("--sphinxtrain", nargs=2, type=Path, metavar=("SHARE", "BIN"))
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        options = ["--lang", "en", "--space", "plain", "--lm", args.lm, "-o", "model", "--jobs", 1]
        ours = on_one_core([*SYLLAVOX, "train", args.corpus, *options], folder, SYLLAVOX_CACHE=str(folder / "cache"))
        found = json.loads(on_one_core([*SYLLAVOX, "evaluate", args.test, "--model", "model", "--json"], folder).output)
        print(f"syllavox: {ours.cpu_seconds:.0f} s, compiling included; WER {found['pass2']['wer']:.1%}")
        if args.sphinxtrain:
            share, programs = (path.resolve() for path in args.sphinxtrain)
            lay_out_for_sphinx(args.corpus, folder, share, programs)
            theirs = sum(
                on_one_core(["perl", share / "scripts" / stage], folder, PERL_USE_UNSAFE_INC="1").cpu_seconds
                for stage in SPHINX_STAGES
            )
            if not (folder / "model_parameters" / "task.cd_cont_2000" / "means").exists():
                raise SystemExit("SphinxTrain made no model")
            print(f"SphinxTrain: {theirs:.0f} s; syllavox takes {ours.cpu_seconds / theirs:.2f} of that")


if __name__ == "__main__":
    main()
