"""`wen-yang`: Wen and Yang (1990), with the extension to binary followers by Hocking (2001)."""
