"""The files of HTK and Julius."""

import re
import shutil
import struct
from dataclasses import replace

import numpy as np
import pytest
from support import RATE

from syllavox import Recognizer
from syllavox.asr.formats.transcripts import htk_quoted
from syllavox.asr.model.folder import Model
from syllavox.audio.files import load_sound
from syllavox.audio.htk_mfcc import HtkCepstra, HtkFrontEnd
from syllavox.corpora import read_corpus
from syllavox.hmm.tree_recovery import forest_for
from syllavox.hmm.trees import find_leaves


def without_pronunciation_probabilities(folder):
    model = Model.load(folder)
    return Recognizer(replace(model, search=replace(model.search, pronunciation_share=0)))


@pytest.mark.parametrize(
    "options", ["", "--type ptm --mixtures 4", "--type mono --mixtures 2", "--context word-internal --features htk"]
)
def test_a_round_trip_keeps_the_scores(cli, tone_corpus, tone_test_corpus, tmp_path, options):
    cli("train", tone_corpus, "--lang", "en", *options.split(), "-o", tmp_path / "first")
    assert cli("export", tmp_path / "first", "--to", "htk", "-o", tmp_path / "htk").code == 0
    assert ("<TMIX>" in (tmp_path / "htk" / "hmmdefs").read_text()) == ("ptm" in options)
    assert cli("import", tmp_path / "htk", "-o", tmp_path / "second").code == 0
    first, second = without_pronunciation_probabilities(tmp_path / "first"), Recognizer(tmp_path / "second")
    for utterance in read_corpus(tone_test_corpus)[:4]:
        before, after = first.decode(utterance.audio).nbest[0], second.decode(utterance.audio).nbest[0]
        assert after.text == before.text == utterance.text
        assert after.score == pytest.approx(before.score, abs=0.1)


def test_feature_files_have_htks_header(cli, tone_model, tone_test_corpus, tmp_path):
    assert cli("export", tone_model, "--to", "htk", "--features", tone_test_corpus, "-o", tmp_path).code == 0
    names, sound = (tmp_path / "features.scp").read_text().split(), read_corpus(tone_test_corpus)[0].audio
    written = (tmp_path / names[0]).read_bytes()
    features = Model.load(tone_model).front_end.features(load_sound(sound, RATE).samples)
    assert len(names) == 10 and struct.unpack(">iihh", written[:12]) == (len(features), 100_000, 156, 9)
    assert np.array_equal(np.frombuffer(written[12:], ">f4"), features.ravel())


def foreign_folder(folder):
    """As HTK's tutorial leaves them: shared macros, biphones, a silence with skips, and a short pause."""
    mean, variance = (f"<{name}> 13\n{' '.join([value] * 13)}\n" for name, value in (("Mean", "0"), ("Variance", "2")))
    states = "".join(f'<State> {number} ~s "flat"\n' for number in (2, 3, 4))
    hmms = "".join(f'~h "{name}" <BeginHMM> <NumStates> 5\n{states}~t "T"\n<EndHMM>\n' for name in ("g+ow", "g-ow"))
    files = {
        "macros": f'~o<VecSize> 13<NULLD><MFCC_0><DIAGC>\n~v "floor"\n{variance}',
        "hmmdefs": f"""~t "T" <TransP> 5 0 1 0 0 0  0 .6 .4 0 0  0 0 .7 .3 0  0 0 0 .8 .2  0*5
~s "flat" <NumMixes> 3 <Mixture> 1 0.25\n{mean}~v "floor" <GConst> 3 <Mixture> 3 0.75\n{mean}{variance}{hmms}
~h "sil" <BeginHMM> <NumStates> 5\n{states}<TransP> 5 0 1 0 0 0  0 .5 .3 .2 0  0 0 .5 .5 0  0 .2 0 .5 .3  0*5 <EndHMM>
~h "sp" <BeginHMM> <NumStates> 3 <State> 2 ~s "flat" <TransP> 3 0 .7 .3 0 .5 .5 0 0 0 <EndHMM>""",
        "tiedlist": "g+ow\ng-ow\now g-ow\nsil\nsp\n",
        "dict": "GO [Go] 0.5 g ow sp\n\\'O ow sp\n\\303\\266 ow\nSENT-END [] sil\n",
        "config": "# coding\nTARGETKIND = MFCC_0_D\nHPARM: NUMCHANS = 26\nUSEPOWER = T\nSOURCERATE = 1250\n",
    }
    folder.mkdir()
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_files_from_htk_are_read(cli, tmp_path, tone_test_corpus, encoding):
    for file in foreign_folder(tmp_path / "htk").iterdir():
        file.write_text(file.read_text(), encoding, newline="\r\n")
    assert cli("import", tmp_path / "htk" / "hmmdefs", "--lang", "en", "-o", tmp_path / "m").code == 0
    model = Model.load(tmp_path / "m")
    assert model.lexicon.words[1:] == ["go", "'o", "ö"] and model.acoustic.tying.context == "word-internal"
    assert (model.front_end.sample_rate, model.front_end.htk) == (
        8_000,
        HtkCepstra("MFCC_0", numchans=26, usepower=True),
    )
    assert model.acoustic.stay[:6] == pytest.approx([0.5, 0.5, 0.5, 0.6, 0.7, 0.8])
    assert model.acoustic.mixtures.weights[:2] == pytest.approx([0.25, 0.75], abs=1e-3)
    assert cli("decode", "--model", tmp_path / "m", read_corpus(tone_test_corpus)[0].audio).code == 0


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("hmmdefs", '~t "T"\n', '~t "U"\n', r"hmmdefs:\d+: ~t 'U' is used before"),
        ("hmmdefs", "0 0 0 <EndHMM>", "", r"hmmdefs:\d+: cut off"),
        ("hmmdefs", "0 .6 .4 0 0", "0 .6 .2 .2 0", "hmmdefs: 'g' is not 3 states"),
        ("hmmdefs", "0.25", "nan", r"hmmdefs:\d+: expected 2 finite"),
        ("macros", "<DIAGC>", "<FULLC>", r"macros:\d+: <FULLC> is not supported"),
        ("macros", "MFCC_0", "PLP_0", "config: features of the kind PLP_0"),
        ("macros", "MFCC_0", "MFCC_0_D", "hmmdefs: has 13 dimensions, and its features 26"),
        ("tiedlist", "ow g-ow", "ow x", "tiedlist:3: no HMM is defined as 'x'"),
        ("dict", "g ow", "k ow", "dict:1: the phone 'k' has no HMM"),
    ],
)
def test_a_bad_file_is_named(cli, tmp_path, name, old, new, message):
    file = foreign_folder(tmp_path / "htk") / name
    file.write_text(file.read_text().replace(old, new))
    run = cli("import", tmp_path / "htk", "--lang", "en", "-o", tmp_path / "m")
    assert run.code == 1 and re.search(message, *run.errors) and not (tmp_path / "m").exists()


def test_an_export_replaces_only_an_export(cli, tone_model, tmp_path):
    folder = shutil.copytree(tone_model, tmp_path / "model")
    assert "is not an exported model" in cli("export", folder, "--to", "htk", "-o", folder, "--force").errors[0]


@pytest.mark.parametrize("seed", range(3))
def test_any_table_becomes_a_tree(seed):
    generator = np.random.default_rng(seed)
    contexts = generator.permutation(np.indices((6, 6, 4)).reshape(3, -1).T)[:100].astype(np.int32)
    tables = [
        (contexts, generator.integers(0, 9, 100)),
        (contexts, np.where(contexts[:, 1] % 2, 7, contexts[:, 0] // 2)),
    ]
    forest, labels = forest_for(tables)
    for tree, (_, wanted) in enumerate(tables):
        assert np.array_equal(labels[find_leaves(forest, np.full(100, tree), contexts)], wanted)
    assert (forest.leaf_trees() == 1).sum() == 4


def test_cepstra_equal_the_formulas_of_the_htk_book():
    samples = np.random.default_rng(0).normal(0, 0.1, 800).astype(np.float32)
    frame = 32_768 * samples[160:560].astype(float)
    spectrum = np.abs(np.fft.fft(np.append(0.03 * frame[0], frame[1:] - 0.97 * frame[:-1]) * np.hamming(400), 512))
    bands = np.zeros(22)
    for index in range(1, 256):
        place = 21 * np.log(1 + index * RATE / 512 / 700) / np.log(1 + 8_000 / 700)
        bands[int(place) : int(place) + 2] += spectrum[index] * np.array([1 - place % 1, place % 1])
    cepstra = [
        0.1**0.5
        * (1 + 11 * np.sin(np.pi * n / 22))
        * np.log(bands[1:21])
        @ np.cos(np.pi * n * (np.arange(20) + 0.5) / 20)
        for n in (*range(1, 13), 0)
    ]
    found = HtkFrontEnd(htk=HtkCepstra("MFCC_0_E", enormalise=False)).features(samples)
    assert len(found) == 3 and found[1] == pytest.approx([*cepstra, np.log((frame**2).sum())], abs=1e-3)
    assert HtkFrontEnd(htk=HtkCepstra("MFCC_E_D_N_Z")).features(samples).shape == (3, 25)


def test_a_lattice_is_a_connected_graph_that_holds_the_sentence(cli, tone_model, tone_test_corpus):
    utterance = read_corpus(tone_test_corpus)[0]
    lines = cli("decode", utterance.audio, "--model", tone_model, "--format", "slf").out.splitlines()
    rows = [dict(field.split("=") for field in line.split()) for line in lines]
    times, links = [float(row["t"]) for row in rows if "I" in row], [row for row in rows if "J" in row]
    assert rows[3] == {"N": str(len(times)), "L": str(len(links))}
    sentences = {0: {()}}
    for link in sorted(links, key=lambda link: int(link["S"])):
        assert times[int(link["S"])] <= times[int(link["E"])]
        word = () if link["W"] in ("!NULL", "<sil>") else (link["W"],)
        sentences.setdefault(int(link["E"]), set()).update(each + word for each in sentences[int(link["S"])])
    assert tuple(utterance.text.split()) in sentences[len(times) - 1]
    assert htk_quoted("'em a\\b") == "\\'em\\040a\\\\b"
