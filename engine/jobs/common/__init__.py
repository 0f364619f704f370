"""What the jobs share: the way that they are declared, and options that several of them take."""
