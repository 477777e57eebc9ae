"""The IMO's well-to-wake intensity of fuel, and the draft Net-Zero Framework."""
