"""Builds an indexed declaration with arrays, all its entries at once.

The result is the same, bit for bit, as that of `evaluation`, which visits the entries one by one. Whatever is
rare or faulty is left to that code, so it alone words the messages.
"""
