"""Linear algebra, power series and the inversion of transforms. Nothing here knows of traffic."""
