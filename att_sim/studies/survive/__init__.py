"""`survive`: which wheels a craft can lose, and what to fly then."""
