//! The commands that work on a station's model.
