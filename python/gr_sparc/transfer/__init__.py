"""Files over PDUs. It knows no radio and no terminal."""
