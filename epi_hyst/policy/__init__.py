"""When should measures start and stop? Real units, outcomes, design and its trade-offs."""
