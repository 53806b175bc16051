"""The physics, with no grid in sight."""
