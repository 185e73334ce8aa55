"""The tuned pixel pass: 8-bit BGR in and out, with every step in vector registers."""
