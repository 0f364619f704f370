"""What the tests share: terrains, independent answers, and ways to look at a result."""
