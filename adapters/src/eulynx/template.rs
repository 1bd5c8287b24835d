//! A bench file for EULYNX, to start from.

use std::fmt::Write;

use rustc_hash::FxHashSet;
use tappet_eulynx::sci::{Name, Protocol};
use tappet_model::{Model, VariableId};
use tappet_station::Diagnostic;

use super::wires::{Purpose, noun, purpose, require_field_wires};
use crate::Address;
use crate::template::quoted;

/// Above every element's, so that Tappet connects and needs no address of its own.
const INTERLOCKING_ID: u32 = 1_000_000;

/// `first_channel` is the interlocking's `HOST:PORT`.
pub(crate) fn template(model: &Model, address: &Address, first_channel: &str) -> Result<String, Diagnostic> {
    require_field_wires(model)?;
    let host = first_channel.rsplit_once(':').map_or(first_channel, |(host, _)| host);
    let mut text = format!(
        "format: 1

# The interlocking keeps its own time. Give its speed if that is not the real one.
clock: {{speed: 1}}
# After a reset, all subsystems must be connected and initialised within this.
timing: {{reset_ms: 30000}}

devices:
  # Route requests, point keys and level crossings go by any other link. Its reset must restart the interlocking.
  panel:
    link: {panel}

  # Tappet plays the points, the signals and the train detection. Take each value from the project's own data.
  # For tests in which an element goes silent, give `--set silence=2s`: Tmax or more.
  field:
    link: {field}   # the interlocking's address on each channel
    eulynx:
      interlocking: {{name: IXL, rasta_id: {INTERLOCKING_ID}}}
      # The end with the lower RaSTA id connects. If that is the interlocking, say where it finds Tappet on each channel:
      # local: [\"HOST:PORT\", \"HOST:PORT\"]
      rasta:
        t_max_ms: 1800
        t_h_ms: 300
        t_seq_ms: 100
        safety_code: half
        md4_start: [0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476]
        check_code: a

      # A key is an id, or a pattern for ids. Where several match, the later prevails.
",
        panel = quoted(&format!("tcp://{host}:4000")),
        field = quoted(&address.to_string()),
    );
    let kinds = [
        (Protocol::Point, "first_rasta_id: 100000, version: 1, checksum: \"00\""),
        (
            Protocol::LightSignal,
            "first_rasta_id: 200000, version: 5, checksum: \"00\", stop: [0x01], proceed: [0x04, 0x05, 0x07]",
        ),
        (Protocol::TrainDetection, "subsystem: TDS, rasta_id: 300000, version: 1, checksum: \"00\""),
    ];
    for (protocol, shared) in kinds {
        let _ = writeln!(text, "      {}s:\n        \"*\": {{name: \"{{id}}\", {shared}}}", noun(protocol));
        if protocol == Protocol::Point {
            text +=
                "        # Check each point's hand: SCI says left and right, and the station says plus and minus.\n";
        }
        let statuses = (0..model.variables().len()).map(VariableId::new);
        let statuses = statuses.filter(|&it| purpose(model, it) == Some((protocol, Purpose::Status)));
        let mut names = FxHashSet::default();
        for (number, id) in (1..).zip(statuses.map(|it| &model[model[it].element].name)) {
            let mut own = Vec::new();
            if !id.parse::<Name>().is_ok_and(|name| names.insert(name)) {
                own.push(format!("name: \"{} {number}\"", noun(protocol)));
            }
            if protocol == Protocol::Point {
                own.push("plus: right".to_owned());
            }
            if !own.is_empty() {
                let _ = writeln!(text, "        {}: {{{}}}", quoted(id), own.join(", "));
            }
        }
    }
    Ok(text)
}
