"""English phones, their classes, and how they form syllables."""

from itertools import pairwise

from ..language import Pronunciation, split_mark

_CLASS_MEMBERS = {
    "vowel": "AA AE AH AO AW AY EH ER EY IH IY OW OY UH UW",
    "consonant": "B CH D DH F G HH JH K L M N NG P R S SH T TH V W Y Z ZH",
    "stop": "B D G K P T",
    "voiced stop": "B D G",
    "voiceless stop": "K P T",
    "affricate": "CH JH",
    "fricative": "DH F HH S SH TH V Z ZH",
    "voiced fricative": "DH V Z ZH",
    "voiceless fricative": "F HH S SH TH",
    "weak fricative": "DH F TH V",
    "sibilant": "CH JH S SH Z ZH",
    "alveolar sibilant": "S Z",
    "nasal": "M N NG",
    "liquid": "L R",
    "glide": "W Y",
    "approximant": "L R W Y",
    "sonorant consonant": "L M N NG R W Y",
    "obstruent": "B CH D DH F G HH JH K P S SH T TH V Z ZH",
    "voiced obstruent": "B D DH G JH V Z ZH",
    "voiceless": "CH F HH K P S SH T TH",
    "labial": "B F M P V W",
    "bilabial": "B M P",
    "labiodental": "F V",
    "dental": "DH TH",
    "alveolar": "D L N S T Z",
    "alveolar closure": "D N T",
    "alveolar stop": "D T",
    "coronal": "CH D DH JH N S SH T TH Z ZH",
    "postalveolar": "CH JH SH ZH",
    "palatal": "CH IY JH SH Y ZH",
    "velar": "G K NG",
    "velar stop": "G K",
    "rhotic": "ER R",
    "front vowel": "AE EH EY IH IY",
    "central vowel": "AH ER",
    "back vowel": "AA AO OW UH UW",
    "high vowel": "IH IY UH UW",
    "mid vowel": "AH EH ER EY OW",
    "low vowel": "AA AE AO AW AY",
    "lax vowel": "AE AH EH IH UH",
    "reduced vowel": "AH IH",
    "rounded": "AO OW OY UH UW W",
    "diphthong": "AW AY EY OW OY",
    "starts high front": "IH IY Y",
    "starts open": "AA AE AW AY",
    "starts back": "AO L OW OY W",
    "ends high front": "AY EY IY OY Y",
    "ends high back": "AW OW UW W",
    "ends dark": "AO AW L OW",
}
CLASSES = {name: tuple(members.split()) for name, members in _CLASS_MEMBERS.items()}
SYMBOLS = (*(vowel + stress for vowel in CLASSES["vowel"] for stress in "012"), *CLASSES["consonant"])

_CLUSTERS = (
    "P R,B R,T R,D R,K R,G R,F R,TH R,SH R,P L,B L,K L,G L,F L,S L,T W,D W,K W,G W,S W,TH W,HH W,"
    "P Y,B Y,K Y,G Y,F Y,V Y,M Y,HH Y,S P,S T,S K,S M,S N,S F,S P R,S T R,S K R,S P L,S K L,S K W,S P Y,S K Y"
)
_ONSETS = {(), *((phone,) for phone in CLASSES["consonant"] if phone != "NG")} | {
    tuple(cluster.split()) for cluster in _CLUSTERS.split(",")
}


def syllabify(phones: Pronunciation) -> list[Pronunciation]:
    """Give each vowel the longest onset that an English word can begin with."""
    vowels = [index for index, phone in enumerate(phones) if split_mark(phone)[0] in CLASSES["vowel"]]
    cuts = [
        next(cut for cut in range(before + 1, vowel + 1) if phones[cut:vowel] in _ONSETS)
        for before, vowel in pairwise(vowels)
    ]
    return [phones[start:end] for start, end in pairwise([0, *cuts, len(phones)])]


def with_s_ending(stem: Pronunciation) -> Pronunciation:
    if stem[-1] in CLASSES["sibilant"]:
        return (*stem, "IH0", "Z")
    return (*stem, "S" if stem[-1] in CLASSES["voiceless"] else "Z")
