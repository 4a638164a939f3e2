"""Maximum renamable Horn: the MaxSAT encoding, RC2 and a local search."""
