"""The scan: a bound on the noise of every connected set at once, which gives hot spots and p_scan."""
