"""Text as people type it, and how it is read aloud."""

import pytest

import syllavox
from syllavox.lang import get_language
from syllavox.lang.en.ipa import from_ipa

CASES = """
10%-20% | ten percent to twenty percent
$5-$10 | five dollars to ten dollars
$5-10 | five to ten dollars
$20.5 and $.01 | twenty dollars fifty cents and one cent
a $5 bill | a five dollar bill
50€, ₩460 or 5¢ | fifty euros, four hundred sixty won or five cents
US$3bn | three billion u s dollars
$3M | three million dollars
$20/mo | twenty dollars per month
5 ms and 5 kWh | five milliseconds and five kilowatt hours
100m2 at 9.8 m/s² | one hundred square meters at nine point eight meters per second squared
2 1/2 lbs | two and one half pounds
12 in. wide, 5 in the box | twelve inches wide, five in the box
it is 6 ft. Then | it is six feet. then
5'11" | five feet eleven inches
-5°C | minus five degrees celsius
10² ± 5 | ten squared plus or minus five
2 × 3 = 6 | two times three equals six
10 - 3 = 7 | ten minus three equals seven
5 < 6 | five is less than six
√2 | square root of two
C# and C++ | c sharp and c plus plus
2024/01/05 | january fifth twenty twenty four
15-01-2020 | the fifteenth of january twenty twenty
16 July 1943 | the sixteenth of july nineteen forty three
july 25 2012 | july twenty fifth twenty twelve
Mon, 5 Jan 2021 | monday, the fifth of january twenty twenty one
July 4-6 | july fourth to sixth
you may 5 times | you may five times
9/11 in the '90s | nine eleven in the nineties
1990-95 | nineteen ninety to ninety five
1500 people | one thousand five hundred people
9am-5pm EST | nine a m to five p m e s t
He left at 5 p.m. Then we ate. | he left at five p m. then we ate
(555) 123-4567 | five five five one two three four five six seven
+44 20 7946 0958 | plus four four two zero seven nine four six zero nine five eight
111-11-1111 | one one one one one one one one one
Call 911 | call nine one one
500-1000 | five hundred to one thousand
1428 Elm St. | fourteen twenty eight elm street
Seats 14L and 32B, gate 5W | seats fourteen l and thirty two b, gate five w
I was in 17B | i was in seventeen b
Form 1099B | form ten ninety nine b
It has 12B weights, and cost 2.5B | it has twelve billion weights, and cost two point five billion
314B Mill St. in St. Paul | three fourteen b mill street in saint paul
Elm St. is long | elm street is long
10 Oak Dr. Springfield | ten oak drive springfield
42nd St. Station | forty second street station
In 1980 Mount St. Helens woke | in nineteen eighty mount saint helens woke
Thanks Dr. Smith | thanks doctor smith
2h15m | two hours fifteen minutes
1h 05m 30s | one hour five minutes thirty seconds
3m20s or 2d4h | three minutes twenty seconds or two days four hours
5m 30m | five meters thirty meters
v1.2.10 | v one point two point ten
bbc.co.uk | bbc dot co dot uk
jo.doe99@example.ai | j o dot doe nine nine at example dot a i
Act Ⅳ, Scene IX | act four, scene nine
Henry VIII and World War II | henry the eighth and world war two
Inc. and Corp. and Ave. | incorporated and corporation and avenue
Apple Inc. The end | apple incorporated. the end
X (feat. Y) | x, featuring y
See Fig. 3 here | see figure three here
in the U.S. Then the U.S. Army | in the u s. then the u s army
"""


@pytest.mark.parametrize(("written", "spoken"), [line.split(" | ") for line in CASES.strip().splitlines()])
def test_reading(written, spoken):
    clauses = get_language("en").clauses(written)
    assert " ".join(" ".join(each.word for each in clause.words) + clause.mark for clause in clauses)[:-1] == spoken


@pytest.mark.parametrize(
    ("text", "word", "phones"),
    [
        ("They lead the way.", "lead", "L IY1 D"),
        ("The mine produced zinc and lead ore.", "lead", "L EH1 D"),
        ("It uses a Polish bass guitar.", "uses", "Y UW1 Z IH0 Z"),
        ("It uses a Polish bass guitar.", "polish", "P OW1 L IH0 SH"),
        ("It uses a Polish bass guitar.", "bass", "B EY1 S"),
        ("an invalid address", "invalid", "IH2 N V AE1 L AH0 D"),
        ("We combine and convert them", "combine", "K AH0 M B AY1 N"),
        ("We combine and convert them", "convert", "K AH0 N V ER1 T"),
        ("the impact of the discount", "discount", "D IH1 S K AW0 N T"),
        ("I have read it.", "read", "R EH1 D"),
        ("I will read it.", "read", "R IY1 D"),
        ("the US", "us", "Y UW1 EH1 S"),
        ("the US", "the", "DH AH0"),
        ("HELP US ALL", "us", "AH1 S"),
        ("AI", "ai", "EY1 AY1"),
        ("NASA said NO", "no", "N OW1"),
        ("GPUs", "gpus", "JH IY1 P IY1 Y UW1 Z"),
        ("GPU's", "gpu's", "JH IY1 P IY1 Y UW1 Z"),
        ("ChatGPT", "chatgpt", "CH AE1 T JH IY1 P IY1 T IY1"),
        ("vitamin A is good", "a", "EY1"),
        ("A dog is good", "a", "AH0"),
        ("résumé", "resume", "R EH1 Z AH0 M EY2"),
    ],
)
def test_sounds_in_context(text, word, phones):
    assert [" ".join(each.phones) for each in syllavox.pronounce(text, "en") if each.word == word] == [phones]


@pytest.mark.parametrize(
    ("ipa", "phones"),
    [("təˈmeɪtoʊ", "T AH0 M EY1 T OW0"), ("/tʃɜːtʃ/", "CH ER1 CH"), ("ʁuʒ", ""), ("əbʌv", "AH0 B AH1 V")],
)
def test_ipa(ipa, phones):
    assert from_ipa(ipa) == tuple(phones.split())


@pytest.mark.parametrize(
    ("text", "spoken"),
    [
        ("It is in Vol. IV.", "it is in volume four"),
        ("Ch. I has it, at p. xiv", "chapter one has it at page fourteen"),
        ("Parts I–III and Appendix IX", "parts one to three and appendix nine"),
        ("In Act II, I sing. No. I like art. I do.", "in act two i sing no i like art i do"),
    ],
)
def test_roman_numerals_after_abbreviations_and_in_lists(text, spoken):
    assert " ".join(each.word for each in get_language("en").read_aloud(text)) == spoken


@pytest.mark.parametrize(
    ("vowel", "texts"),
    [
        ("EH1", ["Louis XIV read the note.", "Maria read it.", "Nobody read my memo.", "The judge read the verdict."]),
        ("EH1", ["We read it in 1998.", "I read it two days ago.", "It was widely read.", "Has Tom read it?"]),
        ("IY1", ["Did she read it in 1998?", "Let the judge read the verdict.", "Tom and Maria read every night."]),
        (
            "IY1",
            ["Maria, read this.", "Now read the label.", "Simply read it.", "I will read what you wrote yesterday."],
        ),
    ],
)
def test_grammar_settles_the_tense_of_read(vowel, texts):
    said = [each.phones[1] for text in texts for each in get_language("en").read_aloud(text) if each.word == "read"]
    assert said == [vowel] * len(texts)
