//! What the coordinator does, whichever protocol asks for it. Each chore is a small service that
//! holds its own state and the services that it needs. None knows a wire format.

mod access;
mod advance;
mod chores;
mod counters;
mod ensembles;
mod intake;
mod lanes;
mod leasing;
mod ledgers;
mod listing;
mod offers;
mod once;
mod publishing;
mod questions;
mod recent;
mod reports;
mod roster;
mod steering;
mod submitting;
mod troubles;
mod upkeep;

use std::sync::Arc;

use tokio_util::sync::CancellationToken;

pub use access::Role;
pub use intake::BatchResult;
pub use lanes::Lane;
pub use listing::{SetPage, SetQuery};
pub use reports::{Snapshot, etag};

use crate::store::Store;
use crate::{Config, Result};

/// The services that the API calls.
pub struct Coordinator {
    pub config: Config,
    pub stop: CancellationToken,
    pub counters: Arc<counters::Counters>,
    pub lanes: Arc<lanes::Lanes>,
    pub access: Arc<access::Access>,
    pub roster: Arc<roster::Roster>,
    pub leasing: leasing::Leasing,
    pub intake: intake::Intake,
    pub reports: Arc<reports::Reports>,
    pub submissions: Arc<submitting::Submissions>,
    pub steering: steering::Steering,
    pub questions: questions::Questions,
    pub listing: listing::Listing,
    pub upkeep: upkeep::Upkeep,
}

impl Coordinator {
    /// A service is made from those above it.
    pub async fn new(store: &Store, config: Config) -> Result<Arc<Self>> {
        let (stop, counters) = (CancellationToken::new(), Arc::default());
        let access = access::Access::new(store, &config).await?;
        let lanes = lanes::Lanes::new(&config);
        let offers = offers::Offers::new(&config);
        let roster = roster::Roster::new(store, &config, &offers);
        let ledgers = ledgers::Ledgers::new(store);
        let publisher = publishing::Publisher::new(store, &ledgers);
        let ensembles = ensembles::Ensembles::new(store, &ledgers);
        let reports = reports::Reports::new(store, &stop, &ledgers, &ensembles, &roster);
        let troubles = troubles::Troubles::new(store, &reports);
        let submissions = submitting::Submissions::new(store, &config, &lanes, &ledgers, &reports);
        let advancer = Arc::new(advance::Advancer {
            store: store.clone(),
            most_point_sets: config.most_point_sets,
            ledgers: ledgers.clone(),
            publisher: publisher.clone(),
            ensembles,
            offers: offers.clone(),
            reports: reports.clone(),
        });
        let chores = chores::Chores::new(store, &stop, &advancer, &publisher, &troubles);
        Ok(Arc::new(Self {
            leasing: leasing::Leasing {
                store: store.clone(),
                lease_s: config.lease_s,
                most_point_sets: config.most_point_sets,
                stop: stop.clone(),
                counters: Arc::clone(&counters),
                offers: offers.clone(),
                roster: roster.clone(),
                troubles: troubles.clone(),
                cutting: Default::default(),
            },
            intake: intake::Intake {
                store: store.clone(),
                counters: Arc::clone(&counters),
                ledgers: ledgers.clone(),
                roster: roster.clone(),
                troubles: troubles.clone(),
                advancer,
            },
            steering: steering::Steering {
                store: store.clone(),
                most_queued_studies: config.most_queued_studies,
                ledgers: ledgers.clone(),
                reports: reports.clone(),
            },
            questions: questions::Questions {
                store: store.clone(),
                lanes: lanes.clone(),
                ledgers: ledgers.clone(),
                reports: reports.clone(),
                submissions: submissions.clone(),
                maps: Default::default(),
            },
            listing: listing::Listing { store: store.clone(), ledgers, publisher },
            upkeep: upkeep::Upkeep {
                store: store.clone(),
                most_point_sets: config.most_point_sets,
                database_timeout: config.database_timeout,
                access: access.clone(),
                offers,
                roster: roster.clone(),
                reports: reports.clone(),
                troubles,
                chores,
                progress: Default::default(),
            },
            config,
            stop,
            counters,
            lanes,
            access,
            roster,
            reports,
            submissions,
        }))
    }
}
