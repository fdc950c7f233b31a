"""Speed beside peers, with both sides' accuracy. docs/performance.md has the method."""
