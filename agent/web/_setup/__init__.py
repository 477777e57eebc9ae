"""The set-up page: mapping tags and changing settings, in the ship file itself."""
