import bz2
import lzma

import numpy as np
import pytest
from support import count_refusals

from syllavox.lang import get_language
from syllavox.lang.lexicon import group_variants, read_lexicon

LEXICONS = {
    "kaldi": "!SIL SIL\n<SPOKEN_NOISE> SPN\n[noise] NSN\n<UNK> SPN\nGO G OW\nGO G UW\n'EM AH M\n",
    "mfa": "go\t0.1\t0.2\t1.5\t0.9\tG UW\ngo\t0.99\t0.1\t1.0\t1.0\tG OW\n'em\t1\t1e-05\t2.2\t1\tAH M\n<x>\tspn",
    "htk": "GO [Go] G OW sp\nGO [Go] G OW sil\nGO [Go] 0.5 G UW sp\n\\'EM AH M sp\nsp sp\nSILENCE [] sil\nUH [] AH\n",
    "julius": "0\t[<s>]\tsilB\n2\t[GO]\tG OW\n2\t[GO]\tG UW\n3 {'EM} AH M\n",
    "sphinx": "<sil> SIL\n++NOISE++ +NSN+\ngo G OW\ngo(2) G UW\n'em AH M\n",
}


@pytest.mark.parametrize("pack", [bytes, bz2.compress, lzma.compress])
@pytest.mark.parametrize("kind", LEXICONS)
def test_each_tools_lexicon_gives_the_same_words(tmp_path, kind, pack):
    (tmp_path / "l").write_bytes(pack(LEXICONS[kind].encode()))
    assert group_variants(read_lexicon(tmp_path / "l")) == {"go": [("G", "OW"), ("G", "UW")], "'em": [("AH", "M")]}
    assert count_refusals(tmp_path / "l", read_lexicon, 60) > 0


def test_random_lexicons_round_trip(tmp_path):
    generator = np.random.default_rng(0)
    words = {"a" + "".join(generator.choice(list("bé가'-.2"), 5)) for _ in range(200)}
    wanted = {word: [tuple(generator.choice(["a1", "ʃ", "N", "@", "t_h"], 3).tolist())] for word in sorted(words)}
    (tmp_path / "l").write_text("".join(f"{word} {' '.join(own[0])}\n" for word, own in wanted.items()), "utf-8")
    assert group_variants(read_lexicon(tmp_path / "l")) == wanted


def test_a_users_spellings_survive_normalising():
    entries = {word: [("K", "AH0")] for word in ("josé", "well-being", "r2d2", "c++")}
    english, text = get_language("en").with_dictionary(entries), "José's friend José, R2D2—well-being in (C++) 2."
    wanted = ["jose's", "friend", "josé", "r2d2", "well-being", "in", "c++", "two"]
    assert english.normalize(text) == [each.word for each in english.read_aloud(text)] == wanted
    assert {each.phones for each in english.read_aloud(text) if each.word in entries} == {("K", "AH0")}
