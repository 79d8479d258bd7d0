"""Reading maps and tables, joining them, and finding neighbours."""
