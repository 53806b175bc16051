"""Regions D, I and DI: from surface data to amplitudes."""
