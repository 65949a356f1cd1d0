"""Files and test patterns over PDUs. It knows no radio and no terminal."""
