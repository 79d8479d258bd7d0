"""Reading a timeline from a table, and the values of any range of its periods."""
