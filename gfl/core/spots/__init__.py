"""Hot spots that are whole places, their cores, and the test for a cluster."""
