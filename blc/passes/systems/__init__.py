"""The arrays that the searches run on."""
