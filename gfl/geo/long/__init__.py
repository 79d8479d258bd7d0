"""The long table that every file becomes: its calendar, its cells, its populations and its ledger."""
