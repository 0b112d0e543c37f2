"""Source location and edge-connectivity augmentation. The public names are in ``lcover``."""
