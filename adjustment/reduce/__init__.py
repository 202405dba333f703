"""From what was measured on the ground to what is adjusted on the plane."""
