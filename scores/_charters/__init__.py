"""Who pays for which of the ship's time, and what each charterer is billed."""
