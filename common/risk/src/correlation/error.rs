//! Why a copula cannot be built.

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum CopulaError {
    #[error("the correlation ρ₀ is {0}: give a value from 0 (independent outages) to 1")]
    Rho0(f64),
    #[error("the correlation length is {0}: give a finite distance of 0 or more")]
    Length(f64),
    #[error("{given} outage probabilities for {branches} branches: give one for each branch")]
    TooFewProbabilities { given: usize, branches: usize },
    #[error("the outage probability of {component} is {value}: give a value from 0 to 1")]
    Probability { component: String, value: f64 },
    #[error(
        "no coordinates for {}: correlation needs both ends of every branch in service, so add \
         them or use a layout computed from the topology",
        name_some(buses)
    )]
    MissingCoordinates { buses: Vec<String> },
    #[error(
        "bus {bus} is at {position:?}: give finite coordinates, and on the globe the longitude \
         followed by a latitude from -90 to 90"
    )]
    Position { bus: String, position: [f64; 2] },
    #[error("{component} cannot be given as out: it is not a branch or unit of this case")]
    UnknownGiven { component: String },
    #[error(
        "branch {branch} is given as out but its outage probability is 0 or next to it, so nothing \
         follows for its neighbours: give it an outage rate, or leave out the correlation"
    )]
    ImpossibleGiven { branch: String },
}

fn name_some(buses: &[String]) -> String {
    const NAMED: usize = 10;
    match buses {
        [bus] => format!("bus {bus}"),
        _ if buses.len() <= NAMED => format!("buses {}", buses.join(", ")),
        _ => format!("buses {} and {} more", buses[..NAMED].join(", "), buses.len() - NAMED),
    }
}
