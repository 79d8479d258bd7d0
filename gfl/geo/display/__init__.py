"""What figures need of a map: its drawing, its rings, and where on Earth it lies."""
