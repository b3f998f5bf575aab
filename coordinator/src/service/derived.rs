//! Studies that are made from another's operating point: mitigations and verifications.

use std::sync::Arc;

use gridrisk_grid::Component;
use gridrisk_proto as proto;
use gridrisk_study::ENGINE_VERSION;
use gridrisk_study::analysis::mitigation::Mitigation;
use gridrisk_study::define::{Definition, Effort, Method, NewStudy, PointSpec, Purpose, Settings};
use gridrisk_study::plan::census_order;
use uuid::Uuid;

use super::analyses::{influence_question, prepared};
use super::once::receipt;
use super::submitting::Origin;
use super::{Coordinator, Snapshot};
use crate::store::{PointRow, Receipt, StudyRow};
use crate::{Error, Result};

const UPGRADE_FACTOR: f64 = 2.0;

impl Coordinator {
    pub async fn mitigate(
        &self,
        request: proto::MitigateRequest,
        key: &str,
    ) -> Result<Arc<Snapshot>> {
        let receipt = receipt(key, "mitigate", &request);
        let start = self.start_mitigation(request, receipt.as_ref());
        self.change_study_once(receipt.as_ref(), start).await
    }

    pub async fn verify_influence(
        &self,
        request: proto::InfluenceRequest,
        key: &str,
    ) -> Result<Arc<Snapshot>> {
        let receipt = receipt(key, "verify", &request);
        let start = self.start_verification(request, receipt.as_ref());
        self.change_study_once(receipt.as_ref(), start).await
    }

    async fn start_mitigation(
        &self,
        request: proto::MitigateRequest,
        receipt: Option<&Receipt>,
    ) -> Result<Uuid> {
        let goal = Mitigation {
            derate_top: request.derate_top.map(|own| own as usize),
            factor: request.factor,
            budget_per_hour: request.budget_per_hour,
            target_risk_kw: request.target_risk_kw,
            rounds: request.rounds.map(|own| own as usize),
        };
        goal.check()?;
        let study = self.find(&request.study).await?;
        if study.definition.settings.method == Method::HiddenFailure {
            return Err(Error::invalid(
                "mitigation goes by outage sensitivities, which a hidden-failure study lacks; use a study by another --method",
            ));
        }
        let (point, needs_costs) =
            (self.select_point(&study, &request.point).await?, goal.derate_top.is_none());
        // Candidates count what the parent counted exactly, where a census of that is cheap.
        let order = self.with_point(&study, &point, move |own| {
            let prepared = prepared(&own)?;
            if needs_costs && prepared.dispatched.cost_per_hour.is_none() {
                return Err(Error::invalid("the case has no generation costs to weigh the risk against; add them, or use --derate-top"));
            }
            Ok(census_order(Method::Auto, own.ledger.exact_to_order(), &prepared.shape).max(2))
        });
        let order = order.await?;
        let points = vec![point.spec.0.clone()];
        self.derive((&study, &point), Purpose::Mitigation(goal), order, points, receipt).await
    }

    async fn start_verification(
        &self,
        request: proto::InfluenceRequest,
        receipt: Option<&Receipt>,
    ) -> Result<Uuid> {
        let top = request.top.unwrap_or(10) as usize;
        if top == 0 {
            return Err(Error::invalid("--verify-top is 0: give a number of branches, such as 10"));
        }
        let study = self.find(&request.study).await?;
        let point = self.select_point(&study, &request.point).await?;
        let critical = self.with_influence(
            (&study, &point),
            influence_question(&request),
            |fitted, question| Ok(fitted.critical(question)?),
        );
        let critical = critical.await?;
        let mut after = PointSpec {
            label: format!("{} limits doubled", critical.len().min(top)),
            ..point.spec.0.clone()
        };
        after.upgraded.extend(
            critical.iter().take(top).map(|own| (Component(own.branch - 1), UPGRADE_FACTOR)),
        );
        let points = vec![point.spec.0.clone(), after];
        self.derive((&study, &point), Purpose::Verification, 2, points, receipt).await
    }

    /// Before and after are both counted by a census under this engine, so that they compare like
    /// with like. They are of the forecast alone.
    async fn derive(
        &self,
        (parent, point): (&StudyRow, &PointRow),
        purpose: Purpose,
        order: usize,
        points: Vec<PointSpec>,
        receipt: Option<&Receipt>,
    ) -> Result<Uuid> {
        let settings = Settings {
            method: Method::Census,
            engine_version: ENGINE_VERSION,
            forecast_error: None,
            scenarios: 0,
            ..parent.definition.settings.clone()
        };
        let study = NewStudy {
            name: parent.name.as_ref().map(|name| format!("{name} ({})", purpose.name())),
            priority: parent.priority,
            definition: Definition { settings, purpose, ..parent.definition.0.clone() },
            effort: Effort { order: Some(order), ..Effort::default() },
            points: points
                .into_iter()
                .map(|spec| PointSpec { case: None, scenarios: Vec::new(), ..spec })
                .collect(),
            point_cases: Vec::new(),
        };
        let origin = Origin::Derived { parent: parent.id, receipt };
        self.create(self.case(point.case_hash(parent)).await?, study, origin).await
    }
}
