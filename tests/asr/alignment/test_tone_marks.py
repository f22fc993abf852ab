"""Transcripts that mark tones, as field linguists write them."""

import pytest
from support import ROOT

from syllavox import Recognizer
from syllavox.lang import get_language

HELLO = ROOT / "examples" / "hello.wav"


@pytest.mark.parametrize(
    "text",
    [
        "˩hɛ˥lo˨˦ ðɛɹ꜒ maj˥ ↓fɹɛnd haw˧˩ ɑɹ˩ ju˥ ðɪs˧ mɔɹ˥nɪŋ˩˩",
        "he55lo21 der33 mai214 frend51 hau35 ar33 yu55 dis21 mor55ning21",
        "he¹lo² der³ mai⁵⁵ frend² hau¹ ar yu⁴ dis mor²ning³",
    ],
)
def test_words_stay_as_written_and_get_their_times(text):
    recognizer = Recognizer("any")
    plain, marked = (recognizer.align(HELLO, each) for each in ("helo der mai frend hau ar yu dis morning", f"{text}."))
    assert [word.text for word in marked.words] == text.split()
    assert [word.start for word in marked.words] == pytest.approx([word.start for word in plain.words], abs=0.06)


def test_a_name_with_a_digit_is_still_a_numeral():
    assert [bool(each.phones) for each in get_language("any").spoken_words("die mp3 von 1990")] == [1, 0, 1, 0]
