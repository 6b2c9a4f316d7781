"""Plots, animations, widgets and source listings. Loaded only when one is asked for."""
