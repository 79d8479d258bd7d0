"""From a file to cells under column names. ``read`` is the driver, over one module a format."""
