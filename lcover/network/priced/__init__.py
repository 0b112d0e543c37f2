"""Augmentation from a list of priced candidates: lcover finds the cuts and HiGHS covers them."""
