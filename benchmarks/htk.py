"""Whether HTK's own tools make our features, and accept our exported models and lattices.

    python benchmarks/htk.py TRAINING_CORPUS TEST_CORPUS --htk FOLDER

FOLDER holds HCopy and HVite. The corpora should have a small vocabulary, as AN4 does.
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from common import RATE, parser_for, samples_of

import syllavox
from syllavox.asr.formats.htk.configuration import htk_configuration
from syllavox.audio.files import load_sound
from syllavox.audio.htk_mfcc import HtkCepstra, HtkFrontEnd

CEPSTRA = (
    HtkCepstra("MFCC_0_D_A_Z", numchans=26, zmeansource=True),
    HtkCepstra("MFCC_E_D_N_Z", lofreq=130, hifreq=6_800, usepower=True, cepscale=10, deltawindow=3),
    HtkCepstra("PLP_0_D_A_T", numchans=24, usepower=True, accwindow=1, thirdwindow=3),
    HtkCepstra("FBANK_E_D", simplediffs=True, rawenergy=False),
)
MODELS = {"triphones": {}, "monophones": {"type": "mono"}, "tied mixtures": {"type": "ptm", "mixtures": 16}}


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("training", type=Path)
    parser.add_argument("test", type=Path)
    parser.add_argument("--htk", type=Path, required=True)
    parser.add_argument("--stride", type=int, default=6, help="every so many utterances are used")
    args = parser.parse_args()
    training, test = (syllavox.read_corpus(each)[:: args.stride] for each in (args.training, args.test))
    with tempfile.TemporaryDirectory() as scratch:
        folder, sounds = Path(scratch), [f"{number}.wav" for number in range(len(test))]

        def run(tool: str, *options: str) -> None:
            subprocess.run([args.htk.resolve() / tool, *options], cwd=folder, check=True)

        for name, utterance in zip(sounds, test, strict=True):
            soundfile.write(folder / name, samples_of(utterance), RATE)
        for cepstra in CEPSTRA:
            front_end = HtkFrontEnd(htk=cepstra)
            ours = front_end.features(load_sound(folder / sounds[0], RATE).samples)
            # HCopy does not store _N, so HTK's copy has that column too.
            (folder / "config").write_text(htk_configuration(front_end, False).replace("_N", "") + "SAVEWITHCRC = F\n")
            run("HCopy", "-C", "config", sounds[0], "features")
            theirs = np.fromfile(folder / "features", ">f4", offset=12).reshape(len(ours), -1)
            theirs = np.delete(theirs, [cepstra.numceps] * ("N" in cepstra.flags), axis=1)
            worst = (abs(ours - theirs) / theirs.std(axis=0)).max()
            print(f"{cepstra.targetkind}: differs by at most {worst:.4f} deviations")
        for name, options in MODELS.items():
            model = syllavox.train(training, "en", folder / "model", features="htk", jobs=1, force=True, **options)
            syllavox.export(model, "htk", folder / "htk", force=True)
            recognizer = syllavox.Recognizer(model)
            for sound in sounds:
                (folder / sound).with_suffix(".lat").write_text(recognizer.lattice(folder / sound, sound))
            weight = syllavox.info(model)["search"]["lm_weight"]
            flags = f"-w -X lat -s {weight} -t 250 -o ST -i heard.mlf -C htk/config -H htk/hmmdefs htk/dict htk/hmmlist"
            run("HVite", *flags.split(), *sounds)
            said = [utterance.text for utterance in test]
            ours = syllavox.score(said, [recognizer.decode(folder / sound).text for sound in sounds], "en").wer
            theirs = syllavox.score(said, folder / "heard.mlf", "en").wer
            print(f"{name}: WER {ours:.1%}, and {theirs:.1%} when HVite rescores our lattices", flush=True)


if __name__ == "__main__":
    main()
