"""Flags, messages and the handling of files, for the commands that need them."""
