"""Input as users have it, rewritten in the keys of the schema before that checks it."""
