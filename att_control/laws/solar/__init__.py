"""Laws that lean on solar pressure for the lost axis, in deep space."""
