# Only other extensions use this one, through _envelope.pxd.
