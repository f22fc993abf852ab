"""Other programs' files: HTK and Julius models, subtitles, CTM and TextGrid."""
