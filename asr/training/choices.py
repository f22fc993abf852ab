"""The choices that training offers. The command line reads them before anything slow is imported."""

from typing import Literal

ModelType = Literal["mono", "tri", "ptm", "ptms", "hybrid", "syllable-hybrid"]
Reach = Literal["cross-word", "word-internal"]
SyllableVariant = Literal["plain", "ut", "lc"]
Method = Literal["viterbi", "baum-welch"]
FrontEndName = Literal["mfcc39", "mfcc25", "robust", "htk"]
SpaceKind = Literal["plain", "lda", "neural"]
