"""The files of HTK and Julius."""

import gzip
import re
import shutil
import struct
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from scipy.linalg import solve_toeplitz
from support import RATE, count_refusals

from syllavox import Recognizer
from syllavox.asr.formats.htk.reading import read_htk
from syllavox.asr.formats.transcripts import htk_quoted
from syllavox.asr.model.folder import Model
from syllavox.audio.files import load_sound
from syllavox.audio.htk_mfcc import HtkCepstra, HtkFrontEnd
from syllavox.audio.plp import plp_cepstra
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
    with_tied_mixtures = [file.name for file in (tmp_path / "htk").glob("*hmmdefs") if "<TMIX>" in file.read_text()]
    assert with_tied_mixtures == ["julius.hmmdefs"] * ("ptm" in options)
    assert cli("import", tmp_path / "htk", "-o", tmp_path / "second").code == 0
    books = [len(Model.load(tmp_path / name).acoustic.mixtures.means) for name in ("first", "second")]
    assert books[1] <= books[0] or "ptm" not in options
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
        ("macros", "MFCC_0", "LPC_E", "config: features of the kind LPC_E"),
        ("config", "USEPOWER = T", "WARPFREQ = 1.1", "config: WARPFREQ is not supported"),
        ("config", "USEPOWER = T", "VARSCALEFN = global", "config: VARSCALEFN is not supported"),
        ("config", "USEPOWER = T", "USEPOWER = 3", "config: bad USEPOWER"),
        ("config", "=", ":", "config: holds no feature settings"),
        ("config", "# coding", "-cvn", "config: -cvn is not supported"),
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


def test_a_jconf_names_the_files_and_sets_the_features(cli, tmp_path):
    folder = foreign_folder(tmp_path / "htk")
    (folder / "words").write_text("0\t[<s>]\tsil\n2\t[GO]\tg ow\n2\t[Oh]\tow\n")
    (tmp_path / "model.jconf").write_text("-h htk/hmmdefs  # the HMMs\n-hlist htk/tiedlist -v htk/words\n-fbank 20")
    (tmp_path / "run.jconf").write_text("-C model.jconf\n-smpFreq 8000 -fsize 200 -fshift 80\n-lofreq -1 -zmeanframe")
    (folder / "hmmdefs").write_text((folder / "macros").read_text() + (folder / "hmmdefs").read_text())
    assert cli("import", tmp_path / "run.jconf", "--lang", "en", "-o", tmp_path / "m").code == 0
    model = Model.load(tmp_path / "m")
    cepstra = HtkCepstra("MFCC_0", zmeansource=True, rawenergy=False, enormalise=False, escale=1)
    assert model.front_end == HtkFrontEnd(8_000, 0.025, 0.01, high_hz=2_000, htk=cepstra)
    assert model.lexicon.words[1:] == ["go", "oh"]


def test_an_lm_follows_the_output_symbols(cli, tmp_path):
    folder = foreign_folder(tmp_path / "htk")
    (folder / "dict").write_text("go+verb [go] g ow\ngo+noun [go] g ow\n")
    (folder / "lm.arpa").write_text("\\data\\\nngram 1=3\n\\1-grams:\n-1 </s>\n-1 go+verb\n-1 go+noun\n\\end\\\n")
    assert cli("import", folder, "--lang", "en", "-o", tmp_path / "m").code == 0
    assert np.exp(Model.load(tmp_path / "m").lm.word_scores(["go"])[0]) == pytest.approx(0.2, rel=0.1)


def test_a_phone_may_depend_on_its_neighbours_tone(cli, tmp_path):
    folder = foreign_folder(tmp_path / "htk")
    (folder / "tiedlist").write_text("m+a1 g+ow\nm+a4 sil\nm-a1 g-ow\nm-a4 g-ow\nsil\n")
    (folder / "hmmdefs").write_text(
        (folder / "hmmdefs").read_text().replace(".5 .3 .2 0", ".5 .5 0 0").replace(".2 0 .5 .3", "0 0 .5 .5")
    )
    (folder / "dict").write_text("ma m a1\nmah m a4\n")
    assert cli("import", folder, "--lang", "other", "-o", tmp_path / "m").code == 0
    model = Model.load(tmp_path / "m")
    segments, phones = model.acoustic.tying.segments(model.lexicon), model.acoustic.tying.phones
    of_m = segments.hmm_states[segments.hmms(model.lexicon.entry_starts[1:3], *np.zeros((2, 2), int))]
    assert model.acoustic.stay[of_m] == pytest.approx(np.array([[0.6, 0.7, 0.8], [0.5, 0.5, 0.5]]))
    assert phones.spellings[phones.find("a4")] == "a4"


def binary_model(qualifiers):
    """Three phones that share a state of two Gaussians, of which training has dropped a third."""

    def pack(layout, *values):
        return struct.pack(f">{layout}", *values)

    def records(*bodies, names=""):
        labels = names.split() or [""] * len(bodies)
        return pack("I", len(bodies)) + b"".join(f"{a}\0".encode() + b for a, b in zip(labels, bodies, strict=True))

    chances = np.diag([0, 0.6, 0.7, 0.8, 0]) + np.diag([1, 0.4, 0.3, 0.2], 1)
    transitions = np.log10(chances, out=np.full((5, 5), -1e6), where=chances > 0)
    settings = pack("h4if4i2f2i4i", 3, 1_250, 8_000, 256, 80, 0.95, 22, 20, 3, 2, 50, 1, -1, -1, 0, 0, 1, 0)
    return b"".join([
        f"JBINHMMV2\0{qualifiers}\0".encode(), settings * ("P" in qualifiers),
        pack("h50h4h", 1, 10, *[0] * 49, 10, 0, 0, 6 | 0o400), pack("?i", False, 3),
        records(pack("h25f", 5, *transitions.ravel())),
        records(pack("h10f", 10, *[0.25 if "V" in qualifiers else 4] * 10)),
        records(*(pack("h10fIf", 10, *[mean] * 10, 0, 0) for mean in (1, 2))),
        records(pack("h3I3f", 3, 0, 2, 1, np.log(0.25), -1e6, np.log(0.75))),
        records(*[pack("h6I", 5, 2, 0, 0, 0, 2, 0)] * 3, names="silB g ow"),
    ])  # fmt: skip


@pytest.mark.parametrize(("qualifiers", "rate", "reach"), [("", 16_000, 2), ("_P_V", 8_000, 3)])
def test_binary_models_of_julius(cli, tmp_path, qualifiers, rate, reach):
    (tmp_path / "a.binhmm").write_bytes(gzip.compress(binary_model(qualifiers)))
    (tmp_path / "a.dict").write_text("1 [go] g ow\n")
    assert cli("import", tmp_path, "--lang", "en", "-o", tmp_path / "m").code == 0
    model = Model.load(tmp_path / "m")
    mixtures, htk = model.acoustic.mixtures, model.front_end.htk
    assert (model.front_end.sample_rate, htk.targetkind, htk.numceps, htk.deltawindow) == (rate, "MFCC_D", 5, reach)
    assert mixtures.weights[:2] == pytest.approx([0.25, 0.75], abs=1e-3) and mixtures.means[:2, 0].tolist() == [1, 2]
    assert mixtures.variances == pytest.approx(4, rel=0.01) and model.acoustic.stay[:3] == pytest.approx(
        [0.6, 0.7, 0.8]
    )


@pytest.mark.parametrize("name", ["hmmdefs", "config", "dict", "a.binhmm"])
def test_damaged_files_raise_our_error_alone(tmp_path, name):
    folder = foreign_folder(tmp_path / "htk")
    (folder / "a.binhmm").write_bytes(binary_model("_P"))
    if name == "a.binhmm":
        for other in ("config", "tiedlist"):
            (folder / other).unlink()
        (folder / "dict").write_text("go g ow")
    path = folder / ("a.binhmm" if name == "a.binhmm" else "hmmdefs")
    assert count_refusals(folder / name, lambda _: read_htk(path, "en"), 60) > 5


def test_plp_cepstra_are_those_of_the_all_pole_spectrum():
    bands, centres = np.random.default_rng(0).uniform(1, 1e4, (1, 24)), np.linspace(100, 7_000, 24)
    squares = centres**2
    loudness = (bands[0] * (squares / (squares + 1.6e5)) ** 2 * (squares + 1.44e6) / (squares + 9.61e6)) ** 0.33
    spectrum = np.concatenate([loudness[:1], loudness, loudness[-1:], loudness[::-1]])
    correlations = np.fft.ifft(spectrum).real[:13]
    predictor = solve_toeplitz(correlations[:-1], correlations[1:])
    gain = correlations[0] - predictor @ correlations[1:]
    wanted = np.fft.irfft(np.log(gain / np.abs(np.fft.rfft(np.append(1, -predictor), 4_096)) ** 2))[:13]
    assert plp_cepstra(bands, centres, 0.33, 12)[0] == pytest.approx(wanted)


def test_each_difference_has_its_own_window():
    samples = np.random.default_rng(0).normal(0, 0.1, 8_000).astype(np.float32)
    cepstra = HtkCepstra("PLP_0_D_A_T", deltawindow=3, accwindow=1, thirdwindow=4, cepscale=10)
    parts = np.split(HtkFrontEnd(htk=cepstra).features(samples), 4, axis=1)
    assert parts[0] == pytest.approx(10 * HtkFrontEnd(htk=HtkCepstra("PLP_0")).features(samples), abs=1e-4)
    for lower, higher, reach in zip(parts, parts[1:], (3, 1, 4), strict=False):
        assert higher[20] == pytest.approx(
            np.polyfit(range(2 * reach + 1), lower[20 - reach : 21 + reach], 1)[0], abs=1e-4
        )


def test_integer_samples_have_the_level_of_their_file(tmp_path):
    samples = np.random.default_rng(0).integers(-9_000, 9_000, 2_000).astype(np.int16)
    soundfile.write(tmp_path / "a.wav", samples, RATE)
    for given in (samples, samples.astype(np.int32) << 16):
        assert np.array_equal(load_sound((given, RATE), RATE).samples, load_sound(tmp_path / "a.wav", RATE).samples)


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
    assert len({link["E"] for link in links}) == len({(link["E"], link["W"], link["v"]) for link in links})
    sentences = {0: {()}}
    for link in sorted(links, key=lambda link: int(link["S"])):
        assert times[int(link["S"])] <= times[int(link["E"])]
        word = () if link["W"] in ("!NULL", "<sil>") else (link["W"],)
        sentences.setdefault(int(link["E"]), set()).update(each + word for each in sentences[int(link["S"])])
    assert tuple(utterance.text.split()) in sentences[len(times) - 1]
    assert htk_quoted("'em a\\b") == "\\'em\\040a\\\\b"
