"""Plain files, for readers and writers alike.

paths    the type of a path argument
staging  making an output appear whole or not at all
text     detecting encodings, and reading lines in batches
"""
