//! The commands that work on a device.
