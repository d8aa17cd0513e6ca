"""Solutions: what is measured on them, their files and their pictures."""
