"""The flowgraphs of `gr-sparc tx` and `gr-sparc rx`, and the devices at their ends.

PDUs <-> the link <-> resampling <-> a device or a recording
"""
