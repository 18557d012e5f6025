"""Attitude estimation: the block, its Kalman filter, and finding a first attitude."""
