"""Error mitigation: which circuits a technique needs, and how it combines their counts."""
