"""Tags: signals that the ship file does not map yet, and guesses at what they are."""
