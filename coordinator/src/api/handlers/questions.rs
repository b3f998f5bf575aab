//! Questions about a study's stored results, and the studies that follow from them.

use std::sync::Arc;

use axum::extract::State;
use axum::http::header;
use gridrisk_study::analysis::influence::Graph;
use gridrisk_study::analysis::page::ShowPage;
use gridrisk_study::analysis::verification::Verify;
use gridrisk_study::analysis::{Question, Text};
use gridrisk_study::define::Parameter;

use crate::api::catalogue::{Asked, Entry};
use crate::api::dashboard;
use crate::api::form::Form;
use crate::api::replies::{Reply, Shared, created, typed};
use crate::service::Snapshot;
use crate::{Error, Result};

/// Programs may send the routes of the influence graph each other's parameters.
fn pass_over_unused(form: &mut Form) {
    drop([form.texts("top"), form.texts("format")]);
}

fn asked<T>(entry: &Entry<T>, mut form: Form) -> Result<Asked> {
    let (point, parameters) = (form.point(), form.parameters(&entry.parameters));
    if [Graph::NAME, Verify::NAME].contains(&entry.name) {
        pass_over_unused(&mut form);
    }
    Ok(Asked { point, parameters, key: form.key(), study: form.only_study()? })
}

pub async fn ask(entry: &Entry<Text>, State(coordinator): Shared, form: Form) -> Reply {
    let Text { media_type, text } = (entry.call)(&coordinator, asked(entry, form)?).await?;
    typed(media_type, text)
}

pub async fn follow_up(
    entry: &Entry<Arc<Snapshot>>,
    State(coordinator): Shared,
    form: Form,
) -> Reply {
    created((entry.call)(&coordinator, asked(entry, form)?).await?)
}

pub async fn influence_of_events(State(coordinator): Shared, mut form: Form) -> Reply {
    let events = form.file("events");
    let events =
        events.ok_or_else(|| Error::invalid("upload the cascades as the file 'events'"))?;
    let graph: Graph =
        form.parameters(&Parameter::all_of::<Graph>()).parse().map_err(Error::invalid)?;
    pass_over_unused(&mut form);
    form.finish()?;
    let Text { media_type, text } = coordinator.questions.graph_of_events(graph, events).await?;
    typed(media_type, text)
}

pub async fn map(State(coordinator): Shared, mut form: Form) -> Reply {
    typed(Text::JSON, coordinator.questions.map(&form.only_study()?).await?.to_string())
}

pub async fn page(State(coordinator): Shared, mut form: Form) -> Reply {
    let page =
        dashboard::page(&coordinator.questions.ask(&form.only_study()?, "", ShowPage {}).await?)?;
    let as_a_file = [(header::CONTENT_DISPOSITION, "attachment; filename=report.html")];
    typed(dashboard::HTML, (as_a_file, page))
}

pub async fn workbook(State(coordinator): Shared, mut form: Form) -> Reply {
    let bytes = coordinator.questions.workbook(&form.only_study()?).await?;
    let as_a_file = [(header::CONTENT_DISPOSITION, "attachment; filename=report.xlsx")];
    typed(crate::workbook::MEDIA_TYPE, (as_a_file, bytes))
}
