"""The measurements behind `gr-sparc bench`. Not part of the public API."""
