"""Linear algebra and the inversion of transforms. Nothing here knows of traffic."""
