"""What every part of the core uses: checks, sets, digits, compilation and threads."""
