"""Step 3, build: from tables and a plan to one long table and its ledger. Nothing here guesses, or reads a heading."""
