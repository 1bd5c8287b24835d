//! Damaged programs are refused at a place, or else can be run. `TAPPET_FUZZ_ROUNDS` sets how many are tried.

use fastrand::Rng;
use tappet_input::Source;

use super::aiger::{ASCII, BINARY};
use super::semantics::SAMPLER;
use crate::machine::Machine;
use crate::{Coverage, Program};

const ODD_WORDS: &str = "( ) (* *) { } [ ] .. # T# 16# % ' ø ß \u{feff} 0 -1 32767 2147483647 -2147483648 4294967295 T#49d \
    T#0s TIME BOOL DINT TP TOF CTD SEL RETURN EXIT VAR_TEMP VAR_EXTERNAL CONSTANT";

fn rounds() -> u64 {
    std::env::var("TAPPET_FUZZ_ROUNDS").map_or(1500, |rounds| rounds.parse().unwrap())
}

/// With a few of its words dropped, repeated or replaced.
fn damaged(text: &str, random: &mut Rng) -> String {
    let is_word_part = |it: char| it.is_alphanumeric() || it == '_';
    let characters: Vec<char> = text.chars().collect();
    let words = characters.chunk_by(|&a, &b| is_word_part(a) && is_word_part(b) || a == ':' && b == '=');
    let mut words: Vec<String> = words.map(String::from_iter).collect();
    for _ in 0..random.usize(1..4) {
        let (at, other) = (random.usize(..words.len()), words[random.usize(..words.len())].clone());
        words[at] = match random.u8(..4) {
            0 => String::new(),
            1 => format!("{} {other}", words[at]),
            2 => other,
            _ => random.choice(Vec::from_iter(ODD_WORDS.split(' '))).unwrap().to_owned(),
        };
    }
    words.concat()
}

/// Whether it is a program.
fn try_out(text: &str) -> bool {
    match Program::parse(Source::new("p.st", text)) {
        Ok(program) => {
            let mut coverage = Coverage::new(&program);
            // It need not come to rest.
            _ = Machine::new(program.code()).settle(&mut coverage);
            assert!(coverage.contacts(&program).iter().all(|it| (1..=text.lines().count()).contains(&it.0)));
            true
        }
        Err(error) => {
            assert!(error.to_string().contains("p.st:"), "{error}\n{text}");
            false
        }
    }
}

#[test]
fn damaged_text_is_refused_at_a_place_or_runs() {
    for text in [SAMPLER, ASCII] {
        let read = (0..rounds()).filter(|&seed| try_out(&damaged(text, &mut Rng::with_seed(seed)))).count() as u64;
        assert!(read > rounds() / 50 && read < rounds() * 9 / 10, "{read} were read");
    }
}

#[test]
fn a_damaged_binary_file_is_refused_or_runs() {
    let is_read = |&seed: &u64| {
        let (mut bytes, mut random) = (BINARY.to_vec(), Rng::with_seed(seed));
        bytes[random.usize(4..BINARY.len())] = random.u8(14..);
        crate::aiger::to_ascii(&bytes).is_ok_and(|text| try_out(&text))
    };
    assert!((1..rounds()).contains(&((0..rounds()).filter(is_read).count() as u64)));
}
