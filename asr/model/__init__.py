"""What a recogniser stores: phones, lexicon, state tying, emission models, and the folder that holds them."""
