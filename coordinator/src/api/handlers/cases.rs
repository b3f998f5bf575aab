//! What the commands without a database do, on an uploaded case.

use axum::extract::State;
use gridrisk_grid::read::Case;
use gridrisk_grid::tables::Contingency;
use gridrisk_study::analysis::simulation::Simulations;
use gridrisk_study::analysis::{flows, one_case, readiness};
use gridrisk_study::define::Options;
use serde::Serialize;
use serde_json::json;
use tokio::task::spawn_blocking;

use crate::api::form::Form;
use crate::api::replies::{Reply, Shared, json};
use crate::service::Lane;
use crate::{Error, Result};

async fn answer<T: Serialize + Send + 'static>(
    State(coordinator): Shared,
    mut form: Form,
    lane: Lane,
    work: impl FnOnce(Case, Options) -> Result<T> + Send + 'static,
) -> Reply {
    let (file, options) = (form.case()?, form.options()?);
    let (bytes, file) = spawn_blocking(move || (file.case_reading_bytes(), file)).await?;
    json(coordinator.lanes.compute(lane, bytes, move || work(file.read_case()?, options)).await?)
}

/// The dashboard asks this on the way to a submission.
pub async fn info(shared: Shared, form: Form) -> Reply {
    answer(shared, form, Lane::Submissions, |case, options| {
        Ok(readiness::case_info(case, options.model.settings()?)?)
    })
    .await
}

pub async fn flows(shared: Shared, form: Form) -> Reply {
    answer(shared, form, Lane::Questions, |case, options| {
        Ok(flows::flows_of_case_under(case, options.model.settings()?)?)
    })
    .await
}

pub async fn simulate(shared: Shared, mut form: Form) -> Reply {
    let outages = form.text("outages");
    answer(shared, form, Lane::Questions, move |mut case, options| {
        let outages = case.grid.add_named_set(&outages).map_err(Error::invalid)?;
        let (system, warnings) = one_case::system_with_warnings(&case.grid, &options)?;
        let (physics, contingency) =
            (system.settings.physics(), Contingency { name: String::new(), outages });
        let mut document = json!(Simulations::new(&system, &*physics).run(&contingency, true));
        document["warnings"] = [case.warnings, warnings].concat().into();
        Ok(document)
    })
    .await
}

pub async fn dispatch(shared: Shared, form: Form) -> Reply {
    answer(shared, form, Lane::Questions, |case, options| {
        let (report, text) = one_case::dispatch_of_case(&case, &options)?;
        let mut document = json!(report);
        document["case"] = text.into();
        Ok(document)
    })
    .await
}
