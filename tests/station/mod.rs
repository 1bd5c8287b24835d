//! The commands that work on stations.
