"""A code and its decoder: what `gr_sparc.Code` and `gr_sparc.Decoder` are made of."""
