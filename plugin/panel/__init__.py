"""The review panel: one dock from field data to accepted coordinates."""
