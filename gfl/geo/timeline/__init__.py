"""A long table's numbers by area and period, as a dataset keeps them."""
