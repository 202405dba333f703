"""How good an adjustment is, and what is wrong with it."""
