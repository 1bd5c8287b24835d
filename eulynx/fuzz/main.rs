//! Coverage-guided fuzzing of all that reads RaSTA and SCI. docs/eulynx.md has the command.
#![no_main]

#[path = "../tests/protocol/readers.rs"]
mod readers;

use tappet_eulynx::rasta::{CheckCode, Codes};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    readers::read_telegram(bytes);
    readers::read_datagram(bytes, &readers::UNSEALED);
    readers::read_datagram(bytes, &Codes::default());
    readers::read_datagram(bytes, &Codes { check_code: CheckCode::D, ..readers::UNSEALED });
    readers::read_conversation(bytes);
});
