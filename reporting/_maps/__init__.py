"""Maps as inline SVG: tracks and places on a coastline."""
