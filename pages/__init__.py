"""What all pages share: the base template, the style, drawing and tables."""
