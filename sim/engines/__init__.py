"""The two engines, and the table of records that they fill."""
