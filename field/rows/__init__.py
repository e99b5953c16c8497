"""Which rows of a table are one stream's vehicles."""
