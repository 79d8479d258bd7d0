"""Step 1, read: from bytes to tables and layers. Nothing here knows what a column means."""
