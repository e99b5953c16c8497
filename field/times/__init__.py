"""Clock times, dates and units, as seconds."""
