"""The review panel: one dock from field data to accepted coordinates."""

# Marks the result layers in the layer tree. It is here so that they can be found without importing the engine.
ROLE_PROPERTY = "netadjust/role"
