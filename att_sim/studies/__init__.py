"""What takes many runs, or none: campaign, survive, reproduce and design."""
