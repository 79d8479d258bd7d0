"""Step 2, suggest: from tables, and what the user said, to a whole plan or a question. ``plan`` is the driver."""
