"""Samples in files. `formats` chooses among the modules, of which each format has one."""
