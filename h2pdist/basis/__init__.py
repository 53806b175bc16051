"""Radial grids and angular channels."""
