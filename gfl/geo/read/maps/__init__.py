"""From files to shapes with attributes. ``read`` is the driver, over one module a format."""
