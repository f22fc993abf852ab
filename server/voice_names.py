"""OpenAI's names for voices, and which of ours answers to each."""

from collections.abc import Mapping

from ..synth.voice import Voice

# Alloy, which clients send by default, is whichever voice comes first.
OPENAI_VOICES = {
    "alloy": None,
    **dict.fromkeys(("ash", "ballad", "cedar", "echo", "fable", "onyx", "verse"), "male"),
    **dict.fromkeys(("coral", "marin", "nova", "sage", "shimmer"), "female"),
}


def with_other_voices(chosen: Voice, served: Mapping[str, Voice], openai_name: str | None) -> Voice:
    """A voice that may hand text to the `served` ones. In each language, those of the name's gender come first."""
    gender = OPENAI_VOICES.get((openai_name or "").lower())
    ranked = sorted(served.items(), key=lambda item: item[1].gender != gender)
    alike = (each for each in (chosen, *served.values()) if (each.language, each.gender) == (chosen.language, gender))
    return Voice(next(alike, chosen), other_voices={name: each for name, each in ranked if each.language})
