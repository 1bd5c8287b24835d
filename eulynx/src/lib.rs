//! The two protocols of a EULYNX interface: SCI telegrams, and RaSTA, which carries them. Nothing here has a clock or a
//! socket, or knows a station.
//!
//! This crate serves `tappet-adapters`, and its items may change. It is for testing, and is no safety product.

#[doc(hidden)]
pub mod rasta;
#[doc(hidden)]
pub mod sci;
