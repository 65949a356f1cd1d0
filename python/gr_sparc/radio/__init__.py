"""What `gr-sparc tx` and `gr-sparc rx` are made of. The commands are public; these modules are not.

    file <-> packets, reassembly, pattern <-> the link <-> resampling <-> devices or recordings

`sender` and `receiver` join the pieces into flowgraphs.
"""
