"""Plain files, for readers and writers alike.

paths    the type of a path argument
archives  files that are packed with gzip or zip
staging  making an output appear whole or not at all
text     detecting encodings, and reading lines in batches
"""
