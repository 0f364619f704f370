"""Plain files, for readers and writers alike: decoding text, and staging outputs."""
