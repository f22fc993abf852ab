"""Other programs' files: HTK and Julius models, subtitles, CTM, TextGrid and EAF."""
