"""Files as bytes: archives, encodings and limits."""
