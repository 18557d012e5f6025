"""Our law for low orbit with one or two axes lost."""
