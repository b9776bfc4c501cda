"""Charts, as SVG to be set inside a page."""
