//! `report.html`: one file that needs no network. The chapters are plain HTML; scripts add search and the replay.

mod data;
mod station;

use std::io;

use minijinja::value::Serde;
use minijinja::{Environment, context};
use tappet_station::printable;

use crate::content::Content;
use crate::document::{self, Medium};

const SCRIPT: &str = concat!(
    include_str!("../../page/data.js"),
    include_str!("../../page/address.js"),
    include_str!("../../page/query.js"),
    include_str!("../../page/diagram.js"),
    include_str!("../../page/tables.js"),
    include_str!("../../page/control.js"),
    include_str!("../../page/search.js"),
    include_str!("../../page/objectives.js"),
    include_str!("../../page/sequence.js"),
    include_str!("../../page/replay.js"),
    include_str!("../../page/main.js"),
);

pub(crate) fn render(content: &Content) -> io::Result<Vec<u8>> {
    let Content { results, summary, view, .. } = content;
    // With no `<` in it, nothing in the data can end its element.
    let data = serde_json::to_string(&data::Data::new(content))?.replace('<', "\\u003c");
    let page = context! {
        station => printable(&results.subject().station.name).into_owned(),
        conclusion => summary.conclusion.word(),
        counts => summary.counts(),
        simulator => summary.stand_in().unwrap_or_default(),
        chapters => Serde(document::chapters(content, Medium::Screen)),
        diagram => view.plan.picture(Vec::new(), "The station".to_owned()).svg(),
        legend => view.legend().svg(),
        style => include_str!("../../page/report.css"),
        script => SCRIPT,
        data => data,
    };
    let template = include_str!("../../page/report.html");
    Environment::new().render_named_str("report.html", template, page).map(String::into_bytes).map_err(io::Error::other)
}
