"""The arguments of `lot_size`, with their axes and labels, as checked arrays."""
