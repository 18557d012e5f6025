"""What a recording shows of each wheel: gain, friction, delay, and when it failed."""
