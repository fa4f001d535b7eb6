"""Hold the simulators against runs on real devices. docs/explanation/real-devices.md has the method."""
