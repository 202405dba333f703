"""Writers: JSON, CSV, terminal text and the HTML report."""
