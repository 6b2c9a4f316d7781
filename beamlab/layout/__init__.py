"""Devices seen from above, as a chip's masks draw them."""
