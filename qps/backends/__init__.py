"""Where circuits run: exactly, on a simulated device, or at IBM."""
