//! The panel as the page is told of it. `page/types.d.ts` has the same fields.

use serde_json::{Value, json};
use tappet_adapters::Clock;
use tappet_model::{Instance, Principle, VariableId};
use tappet_station::SectionId;
use tappet_station::rows::Rows;

use super::looks::Reader;
use super::{Panel, Standing, Subject};
use crate::{lock, plan};

impl Panel {
    /// What stays the same while it is connected.
    pub fn layout(&self) -> Value {
        let Subject { id, station, model, setup, picture, buttons, .. } = &self.shared.subject;
        let mut elements = picture.elements(station);
        for (at, (element, section)) in elements.iter_mut().zip(station.sections()).enumerate() {
            let (detection, machine) = (section.detection.map(|it| &station[it].name), station.machine(SectionId(at)));
            element["fields"] = json!({ "detection": detection, "worked_by": station[machine].name });
        }
        let wires = setup.map().wires().iter().map(|wire| {
            let group = &setup.map().groups()[wire.group];
            let element = group.variables.first().map(|&it| &model[model[it].element].name);
            json!({ "name": wire.name, "is_input": group.is_input, "element": element })
        });
        let principles = model.requirements().iter().enumerate().filter(|(_, it)| it.principle.is_some());
        let principles = principles.map(|(at, it)| {
            let own: Vec<&Instance> = model.instances().iter().filter(|it| it.requirement == at).collect();
            let (text, waived) =
                (Vec::from_iter(it.text.split_whitespace()).join(" "), own.iter().filter(|it| it.waived.is_some()));
            json!({ "id": it.id, "text": text, "instances": own.len(), "waived": waived.count() })
        });
        let buttons = buttons
            .iter()
            .map(|it| json!({ "item": it.item, "label": it.label, "step": it.step, "is_fault": it.is_fault }));
        json!({
            "id": id, "key": tappet_reports::diagram::key(), "elements": elements, "routes": plan::table(&Rows::of(&station.to_file()).routes, Some(station)),
            "wires": Vec::from_iter(wires), "principles": Vec::from_iter(principles), "buttons": Vec::from_iter(buttons),
            "links": setup.links(), "is_simulator": setup.is_simulated(), "is_on_bench": self.shared.subject.is_on_bench,
            "has_simulated_clock": setup.timing().clock == Clock::Simulated,
        })
    }

    /// How it stands. The state is left out if the page has this version of it. `plan` is the plan's text now.
    pub fn view(&self, known: Option<u64>, plan: &str) -> Value {
        // A copy, so that a real clock is not kept waiting.
        let (subject, standing) = (&self.shared.subject, lock(&self.shared.standing).clone());
        let state = (known != Some(standing.version)).then(|| state(subject, &standing));
        json!({ "id": subject.id, "now": standing.now, "jitter": standing.jitter, "is_outdated": subject.plan != plan, "state": state })
    }
}

fn state(subject: &Subject, standing: &Standing) -> Value {
    let Subject { station, model, setup, picture, buttons, .. } = subject;
    let (reader, is_live) =
        (Reader { subject, state: &standing.state }, standing.has_been_reset && standing.failure.is_none());
    // With no link, nothing is known of the device, and so nothing is shown.
    let shapes = reader
        .looks()
        .into_iter()
        .enumerate()
        .map(|(at, look)| picture.svg(station, at, Some(look).filter(|_| is_live)));
    let wires = setup.map().wires().iter().zip(&standing.levels).map(|(wire, reported)| {
        let group = &setup.map().groups()[wire.group];
        // The bench presses a button for a moment, which no state says.
        let sent = || (!group.variables.is_empty()).then(|| wire.level(&standing.state));
        let meaning = |&it: &VariableId| model[it].show(standing.state[it.index()]);
        let level = if group.is_input { sent() } else { *reported };
        level.filter(|_| is_live).map(|level| (level, Vec::from_iter(group.variables.iter().map(meaning)).join(", ")))
    });
    let broken = standing.broken.iter().map(|&(at, time)| {
        let instance = &model.instances()[at];
        let requirement = &model.requirements()[instance.requirement];
        let [expected, observed] = instance.wording.clone().unwrap_or_else(|| [instance.name.clone(), "it does not hold".to_owned()]);
        let kind = if requirement.principle == Some(Principle::Availability) { "restrictive" } else { "unsafe" };
        let elements: Vec<&String> = instance.elements.iter().map(|&it| &model[it].name).collect();
        json!({ "id": requirement.id, "kind": kind, "expected": expected, "observed": observed, "elements": elements, "at": time })
    });
    json!({
        "version": standing.version, "is_live": is_live, "shapes": Vec::from_iter(shapes), "wires": Vec::from_iter(wires),
        "stages": Vec::from_iter(station.routes().iter().map(|route| if is_live { reader.stage(route) } else { "" })),
        "tags": if is_live { reader.tags() } else { Vec::new() },
        "possible": Vec::from_iter(buttons.iter().map(|it| is_live && it.is_possible(model, &standing.state))),
        "broken": Vec::from_iter(broken), "illegal": standing.illegal, "caveats": standing.caveats,
        "busy": standing.busy, "obstacle": standing.obstacle, "failure": standing.failure, "is_paused": standing.is_paused,
    })
}
