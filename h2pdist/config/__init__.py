"""The input: its schema, the values derived from it, and presets."""
