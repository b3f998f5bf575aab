//! A study as pure functions, from its plan to its answers.

mod auto;
mod driver;
mod load_rule;
mod stages;

use gridrisk_study::define::{Case, File, NewStudy, Options, Submission};
use serde_json::Value;

fn rts96(options: Value) -> (Case, NewStudy) {
    let case = File { name: "rts96".into(), bytes: Vec::new() };
    let options = Options::from_json(options).unwrap();
    Submission { case, options, ..Default::default() }.define().unwrap()
}
