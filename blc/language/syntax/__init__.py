"""From text to a syntax tree, with the messages for text that does not parse."""
