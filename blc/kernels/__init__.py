"""The compiled simplex method and search loops: arrays in, arrays out."""
